// Usage: recorder.js PLAN_AS_JSON. Rehearses, and prints the report with the evidence behind it.
import { rehearse } from '../../../extension/actions/rehearse/rehearse';
import { judge } from '../../../extension/core/rehearsal/judge';
import { tracingHost } from '../../../extension/host';
import { noting, store, toJson } from './stored';

const host = tracingHost();
let evidence, report;
rehearse({ ...host, snapshot: async () => noting(await host.snapshot()) }, JSON.parse(process.argv[2]), {
  cancelled: new AbortController().signal,
  onObserved: (observation) => {
    // The rehearsal's own report gains lines afterwards, which are no part of the evidence.
    report = judge(observation);
    evidence = store(observation);
  },
}).then(() => console.log(toJson({ report, evidence })));
