import { type GitRequest, runGitProcess } from '../src/playground/shell/git-process.js';
import { startWorker } from './serve.js';

startWorker({ git: (project, open, request) => runGitProcess(project, open, request as GitRequest) });
