import { type Check, listOf, oneOf, path, record, satisfying, shape, string } from '../../base/arguments.js';
import type { ConfigEdit } from '../../config/edit.js';
import { join } from '../../fs/path.js';
import type { Calls } from './call.js';
import { optionsOf, strings } from './checks.js';
import type { View } from './view.js';

const configEdit: Check = (value, what) => {
  record(value, what);
  const { op } = value as { op: string };
  oneOf('set', 'add', 'unset', 'remove-section', 'rename-section', 'copy-section')(op, `${what}.op`);
  const subject: Record<string, Check> = op.endsWith('section') ? { section: string } : { key: string };
  const rest =
    op === 'set' || op === 'add' ? { value: string } : /^(rename|copy)/.test(op) ? { to: string } : undefined;
  shape({ only: strings }, { op: string, ...subject, ...rest } as Record<string, Check>)(value, what);
};

export const CONFIG_CALLS = {
  getConfig: {
    takes: { key: string },
    run: (view, key) =>
      view.read(async ({ config, readsSetting }) => {
        const values = config.all(key);
        readsSetting(key);
        return values.length > 0 ? (values.at(-1) ?? 'true') : null;
      }),
  },
  setConfig: {
    takes: {
      key: string,
      value: satisfying('a string or null', (value) => value === null || typeof value === 'string'),
    },
    run: (view, key, value) => editConfig(view, [value === null ? { op: 'unset', key } : { op: 'set', key, value }]),
  },
  listConfig: {
    run: (view) =>
      view.read(async ({ config, readsSetting }) => {
        readsSetting();
        return config.entries.map((entry) => ({ ...entry }));
      }),
  },
  editConfig: {
    takes: { edits: listOf(configEdit), options: optionsOf({ path }) },
    run: (view, edits, options) => editConfig(view, edits, options?.path),
  },
} satisfies Calls;

function editConfig(view: View, edits: ConfigEdit[], file?: string): Promise<void> {
  const own = join(view.shared.engine.layout.commondir, 'config');
  return view.runner.editConfig(view.scope, view.resolvePath(file ?? own), edits);
}
