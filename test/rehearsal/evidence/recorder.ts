// Usage: recorder.js PLAN_AS_JSON. Rehearses, and prints the report with the evidence behind it.
import { rehearse } from '../../../extension/actions/rehearse/rehearse';
import { tracingHost } from '../../../extension/host';
import { noting, store, toJson } from './stored';

const host = tracingHost();
let evidence;
rehearse({ ...host, snapshot: async () => noting(await host.snapshot()) }, JSON.parse(process.argv[2]), {
  cancelled: new AbortController().signal,
  onObserved: (observation) => (evidence = store(observation)),
}).then((report) => console.log(toJson({ report, evidence })));
