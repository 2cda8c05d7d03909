import { type JSX, render } from 'preact';
import type { InspectorPage } from '../protocol';
import { Banner } from '../shared/controls';
import { post, useLatest } from '../shared/host';
import { DiagnosisPage, ExplanationPage } from './explanations';
import type { OnFix } from './page-types';
import { ProcessPage } from './process-page';
import { RulesPage } from './rules-page';
import './inspector.css';

function Page({ page, onFix }: { page: InspectorPage; onFix: OnFix }): JSX.Element {
  switch (page.kind) {
    case 'process':
      return <ProcessPage page={page} onFix={onFix} />;
    case 'diagnosis':
      return <DiagnosisPage page={page} onFix={onFix} />;
    case 'explanation':
      return <ExplanationPage page={page} onFix={onFix} />;
    case 'rules':
      return <RulesPage page={page} />;
  }
}

function App(): JSX.Element | null {
  const { shown, error } = useLatest('inspector.show');
  if (!shown) return null;
  const onFix: OnFix = (explanation, fix) =>
    post({ type: 'inspector.fix', revision: shown.revision, explanation, fix });
  return (
    <>
      {error && <Banner severity="error">{error}</Banner>}
      <main class={`${shown.page.kind}-page`}>
        <Page page={shown.page} onFix={onFix} />
      </main>
    </>
  );
}

render(<App />, document.body);
