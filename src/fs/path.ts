// Paths are absolute and use `/`.

export function dirname(path: string): string {
  return path.slice(0, Math.max(1, path.lastIndexOf('/')));
}

/** The directories that lead to `path`, from the outermost, without the root. It may be relative. */
export function ancestorsOf(path: string): string[] {
  const found: string[] = [];
  for (let slash = path.indexOf('/', 1); slash > 0; slash = path.indexOf('/', slash + 1))
    found.push(path.slice(0, slash));
  return found;
}

/** Every folder that one of the paths is in. */
export function foldersOf(paths: Iterable<string>): Set<string> {
  return new Set([...paths].flatMap(ancestorsOf));
}

export function basename(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

/** Joins a name that is known to hold no `.` or `..` component. */
export function join(directory: string, name: string): string {
  return directory === '/' ? `/${name}` : `${directory}/${name}`;
}

const NORMAL = /^\/(?!.*\/$)/s;
const NEEDS_NORMALIZING = /\/\/|\/\.\.?(?:\/|$)/;

/** Makes `path` absolute against `base`, and removes `.`, `..` and doubled slashes. */
export function resolvePath(base: string, path: string): string {
  if (!NEEDS_NORMALIZING.test(path) && NORMAL.test(path)) return path;
  const parts: string[] = [];
  for (const part of (path.startsWith('/') ? path : `${base}/${path}`).split('/')) {
    if (part === '..') parts.pop();
    else if (part !== '' && part !== '.') parts.push(part);
  }
  return `/${parts.join('/')}`;
}

export function isInside(path: string, directory: string): boolean {
  return path !== directory && path.startsWith(join(directory, ''));
}
