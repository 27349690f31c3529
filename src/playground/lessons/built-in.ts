import { FIRST_STEPS } from './first-steps.js';
import { HARDER_CASES } from './harder-cases.js';
import type { Lesson } from './lesson.js';
import { UNDERNEATH } from './underneath.js';

/** New ones go at the end, since a page may choose a lesson by its place. */
export const LESSONS: readonly Lesson[] = [...FIRST_STEPS, ...UNDERNEATH, ...HARDER_CASES];
