import { describeInBrowser } from './in-browser.js';

describeInBrowser('chromium', ['indexeddb', 'opfs']);
