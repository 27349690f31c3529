import { describeInBrowser } from './in-browser.js';

describeInBrowser('firefox', { indexeddb: 'files', opfs: 'reftable' });
