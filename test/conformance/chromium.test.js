import { describeInBrowser } from './in-browser.js';

describeInBrowser('chromium', { indexeddb: 'reftable', opfs: 'files' });
