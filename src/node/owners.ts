import { hostname } from 'node:os';
import type { Owners } from '../storage/volume.js';

/** Processes, as `<pid> <host>`. One on another machine counts as alive. */
export const processes: Owners = {
  get self(): string {
    return `${process.pid} ${hostname()}`;
  },
  async isAlive(owner: string): Promise<boolean> {
    const [pid, host] = owner.split(' ');
    try {
      return host !== hostname() || process.kill(Number(pid), 0);
    } catch (error) {
      return (error as NodeJS.ErrnoException).code !== 'ESRCH';
    }
  },
};
