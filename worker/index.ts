import { startWorker } from './serve.js';

startWorker();
