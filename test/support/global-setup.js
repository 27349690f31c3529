import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findTool } from '../../scripts/tools.js';

export default function setup() {
  process.env.REFKEEP_GIT = findTool('git');
  process.env.REFKEEP_CHROMIUM = findTool('chromium');
  process.env.REFKEEP_FIREFOX = findTool('firefox', { optional: true });
  process.env.REFKEEP_WEBKIT = findTool('webkit', { optional: true });
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'refkeep-test-')));
  process.env.REFKEEP_SCRATCH = scratch;
  return () => rmSync(scratch, { recursive: true, force: true, maxRetries: 10 });
}
