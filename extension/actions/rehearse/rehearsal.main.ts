// Rehearses for the editor, so that its thread never waits on /proc. The first message is the plan, and any other cancels.
import type { RehearsalPlan } from '../../core/rehearsal/plan';
import type { RehearsalMessage, RehearsalOutcome } from '../../core/rehearsal/report';
import { messageOf } from '../../core/text/text';
import { tracingHost } from '../../host';
import { RehearsalError } from './failure';
import { rehearse } from './rehearse';

const cancellation = new AbortController();

const tell = (message: RehearsalMessage): Promise<unknown> =>
  new Promise((resolve) => process.send?.(message, undefined, undefined, resolve));

async function outcomeOf(plan: RehearsalPlan): Promise<RehearsalOutcome> {
  try {
    const report = await rehearse(tracingHost(), plan, {
      cancelled: cancellation.signal,
      onBegin: (start) => void tell({ start }),
      onEvents: (events) => void tell({ events }),
      onProgress: (step) => void tell({ step }),
    });
    return { report };
  } catch (error) {
    const { code, output } = error instanceof RehearsalError ? error : { code: 'cannot-start' as const, output: [] };
    return { failure: { code, message: messageOf(error), output } };
  }
}

// The name under which its SIGTERM shows as received.
process.title = 'sigscope';
process.once('message', (plan: RehearsalPlan) => {
  for (const event of ['message', 'disconnect']) process.on(event, () => cancellation.abort());
  void outcomeOf(plan)
    .then(tell)
    .then(() => process.exit());
});
