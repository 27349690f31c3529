export interface PageListener {
  /** The page is about to stop running, and so are its workers. */
  paused(why: 'frozen' | 'cached'): void;
  resumed(): void;
}

/** Tells of a tab that is frozen, and of a page that goes into the back/forward cache. A worker hears of neither. */
export function watchPageLife(listener: PageListener, signal: AbortSignal): void {
  if (typeof document === 'undefined') return;
  let isCached = false;
  const onHide = ({ persisted }: PageTransitionEvent): void => {
    isCached = persisted;
    if (persisted) listener.paused('cached');
  };
  const onReturn = (): void => {
    isCached = false;
    listener.resumed();
  };
  addEventListener('pagehide', onHide, { signal });
  addEventListener('pageshow', onReturn, { signal });
  document.addEventListener('freeze', () => listener.paused(isCached ? 'cached' : 'frozen'), { signal });
  document.addEventListener('resume', onReturn, { signal });
}
