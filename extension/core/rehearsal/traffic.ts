// What a rehearsal saw of the app's clients. It is part of the evidence, and so plain JSON.

/** One of the rehearsal's own requests, which the app had taken. */
export interface RequestNote {
  outcome: 'open' | 'complete' | 'cut';
  status?: number;
  bytes: number;
  expectedBytes?: number;
  takenBy?: number;
}

export interface LoadNotes {
  url: string;
  port: number;
  /** The answer to a request before the signal. */
  usualStatus?: number;
  /** What became of the idle keep-alive connection. `none` when the app kept none alive. */
  idle: 'none' | 'open' | 'closed';
  requests: RequestNote[];
}

/** Somebody else's connection. Time is counted in looks, which stretch on a busy machine as the app's own time does. */
export interface ClientNote {
  /** The app's process that held it. */
  pid: number;
  port: number;
  client: string;
  /** The client was asleep in a read of it. */
  isReading: boolean;
  /** How long before the signal the client had last sent anything. */
  askedMsAgo?: number;
  /** Bytes in the kernel's queue at the last look before the close, and at the first after it. */
  unsent: number;
  unsentAfterClose?: number;
  /** After the signal: how many saw it open, saw its queue as it last was, and saw its port closed. */
  looks: number;
  unchangedLooks: number;
  looksWhileDraining: number;
  isClosed: boolean;
}
