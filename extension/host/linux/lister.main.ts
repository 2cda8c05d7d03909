import { parentPort, workerData } from 'node:worker_threads';
import { readShare, type SharedListing } from './parallel-listing';

// One string crosses threads faster than thousands of objects.
parentPort?.postMessage(JSON.stringify(readShare(workerData as SharedListing)));
