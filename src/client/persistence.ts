export interface StorageStatus {
  /** Whether the browser has promised not to evict this site's storage. */
  persisted: boolean;
  /** The browser's estimates for the whole site, in bytes. Absent where it gives none. */
  usage?: number;
  quota?: number;
}

export async function storageStatus(): Promise<StorageStatus> {
  const storage: Partial<StorageManager> | undefined = globalThis.navigator?.storage;
  const { usage, quota } = (await storage?.estimate?.()) ?? {};
  return { persisted: (await storage?.persisted?.()) ?? false, usage, quota };
}

/** Asks the browser never to evict this site's storage, and tells whether it agreed. Firefox asks the user. */
export async function requestPersistence(): Promise<boolean> {
  return (await globalThis.navigator?.storage?.persist?.()) ?? false;
}
