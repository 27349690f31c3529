import { gitVariables } from '../../scripts/tools.js';
import { ADA, NOW } from './fixtures.js';

/** No config but the repository's, and the identity and clock of the fixtures. */
export const GIT_ENV = {
  ...gitVariables(process.env.REFKEEP_GIT),
  PATH: process.env.PATH,
  TZ: 'UTC',
  LC_ALL: 'C',
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_CONFIG_GLOBAL: '/dev/null',
  // As refkeep does. Otherwise git's message would depend on where the scratch folder is mounted.
  GIT_DISCOVERY_ACROSS_FILESYSTEM: '1',
  GIT_TEMPLATE_DIR: '',
  GIT_AUTHOR_NAME: ADA.name,
  GIT_AUTHOR_EMAIL: ADA.email,
  GIT_AUTHOR_DATE: `${NOW} +0000`,
  GIT_COMMITTER_NAME: ADA.name,
  GIT_COMMITTER_EMAIL: ADA.email,
  GIT_COMMITTER_DATE: `${NOW} +0000`,
  GIT_TEST_DATE_NOW: String(NOW),
};
