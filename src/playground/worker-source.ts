/** The bundled worker's text. The build fills it in; run from source, there is nothing to fall back on. */
export const source: string = '';
