import { bytesSource, Table, TableWriter } from '../../src/reftable/index.js';
import { ADA, NOW } from './fixtures.js';

export const id = (n, length = 40) =>
  (Math.imul(n + 1, 0x9e3779b1) >>> 0)
    .toString(16)
    .padStart(8, '0')
    .repeat(length / 8);
export const refName = (n) => `refs/heads/b${String(n).padStart(5, '0')}`;

export const logUpdate = (n, more) => ({
  oldOid: id(n),
  newOid: id(n + 1),
  ...ADA,
  timestamp: NOW + n,
  timezone: '+0530',
  message: `m${n}\n`,
  ...more,
});

export function writeTable({ refs = [], logs = [], limits = [1, 1], ...options }) {
  const writer = new TableWriter(options);
  writer.setLimits(...limits);
  for (const record of refs) writer.addRef(record);
  for (const record of logs) writer.addLog(record);
  return { bytes: writer.finish(), stats: writer.stats };
}

export const openTable = (contents) => Table.open(bytesSource(writeTable(contents).bytes));

export function manyRecords(count) {
  const numbers = [...Array(count).keys()];
  return {
    refs: numbers.map((n) => ({ name: refName(n), updateIndex: 1, oid: id(n) })),
    logs: numbers.map((n) => ({ name: refName(n), updateIndex: 1, update: logUpdate(n) })),
  };
}
