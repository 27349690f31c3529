// lightning-fs as a module, for the test page's import map. The package itself is CommonJS.
await globalThis.loadLightningFs();

export default globalThis.LightningFS;
