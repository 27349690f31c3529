export const SANDBOX_PANES = 'terminal graph reflog operations files';

export const find = <T extends HTMLElement>(selector: string): T => document.querySelector(selector) as T;
