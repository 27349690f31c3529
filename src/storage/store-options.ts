export interface StoreOptions {
  /** The lightning-fs database, or the OPFS folder. */
  name: string;
  storage?: 'indexeddb' | 'opfs' | 'memory';
  /** As in lightning-fs. Default `name`. */
  fileDbName?: string;
  /** As in lightning-fs. Default `<name>_files`. */
  fileStoreName?: string;
  /** Milliseconds to wait for another tab to finish with the store. */
  leaseTimeout?: number;
  /** Opens a store whose journal is damaged, giving up the changes from the damage on. */
  salvage?: boolean;
}

export function databaseOf({
  name,
  fileDbName = name,
  fileStoreName = `${name}_files`,
}: StoreOptions): [string, string] {
  return [fileDbName, fileStoreName];
}

/** Empty unless the files are kept under other names than `name` implies. */
export function variantOf(options: StoreOptions): string {
  const [given, implied] = [options, { name: options.name }].map((names) => JSON.stringify(databaseOf(names)));
  return given === implied || (options.storage ?? 'indexeddb') !== 'indexeddb' ? '' : given;
}
