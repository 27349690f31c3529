import { describeInBrowser } from './in-browser.js';

describeInBrowser('webkit', { indexeddb: 'files' });
