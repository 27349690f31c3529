export { RefkeepError } from '../base/errors.js';
export { type BlockSource, bytesSource } from './block-reader.js';
export type { LogExpiry } from './compaction.js';
export { MergedTable } from './merged.js';
export type { LogRecord, LogUpdate, RefRecord, TableView } from './records.js';
export { type Addition, type CompactionStats, Stack, type StackOptions } from './stack.js';
export { type BlockInfo, type ReaderOptions, Table } from './table.js';
export { type SectionStats, type TableStats, TableWriter, type WriterOptions } from './writer.js';
