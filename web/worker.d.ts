/** The service puts this before the service worker's own text. */
declare const APP: { version: string; files: string[] };
