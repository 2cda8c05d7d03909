import { type JSX, render } from 'preact';
import type { RehearsalFailure } from '../../extension/core/rehearsal/report';
import { printable } from '../../extension/core/text/text';
import { Banner, Icon } from '../shared/controls';
import { post, useLatest } from '../shared/host';
import { ReportView } from './report';
import './rehearsal.css';

function Failure({ code, message, output }: RehearsalFailure): JSX.Element {
  return (
    <>
      <h2 class="verdict" role="status">
        <Icon name={code === 'cancelled' ? 'info' : 'error'} />
        <span>{printable(message)}</span>
      </h2>
      {output.length > 0 && (
        <>
          <h3>The end of its output</h3>
          <pre>{output.join('\n')}</pre>
        </>
      )}
    </>
  );
}

function App(): JSX.Element | null {
  const { shown, error } = useLatest('rehearsal.show');
  if (!shown) return null;
  const { page } = shown;
  const isRunning = 'step' in page;
  return (
    <>
      {error && <Banner severity="error">{error}</Banner>}
      <main class="rehearsal">
        <header>
          <h1>{printable(page.title, 200)}</h1>
          <button class="button" onClick={() => post({ type: isRunning ? 'rehearsal.cancel' : 'rehearsal.again' })}>
            {isRunning ? 'Cancel' : 'Rehearse Again'}
          </button>
          <button class="button secondary" onClick={() => post({ type: 'rehearsal.timeline' })}>
            Show Timeline
          </button>
        </header>
        {isRunning && (
          <h2 class="verdict muted" role="status">
            <Icon name="watch" />
            <span>{page.step}…</span>
          </h2>
        )}
        {'failure' in page && <Failure {...page.failure} />}
        {'report' in page && <ReportView report={page.report} />}
      </main>
    </>
  );
}

render(<App />, document.body);
