import type { JSX } from 'preact';
import { explanationsOf } from '../../extension/core/diagnosis/inspection';
import { Icon } from '../shared/controls';
import { Explanation } from '../shared/explanation';
import type { OnFix, PageOf } from './page-types';
import { OriginalText } from './rules-page';
import { Waits } from './waits';

export function AllClear({ children }: { children: string }): JSX.Element {
  return (
    <p class="all-clear">
      <Icon name="pass" /> {children}
    </p>
  );
}

export function DiagnosisPage({ page, onFix }: { page: PageOf<'diagnosis'>; onFix: OnFix }): JSX.Element {
  const all = page.sections.flatMap(explanationsOf);
  return (
    <>
      <h1>Why won't {page.label} stop?</h1>
      {page.sections.map((section) => {
        const isClear = section.findings.length === 0;
        const hasGone = section.prediction.code.startsWith('esrch');
        return (
          <section>
            <h2>{section.heading}</h2>
            {isClear && !section.mayStay && (
              <AllClear>
                {hasGone ? 'It is not running.' : 'Sigscope found nothing that would keep it running.'}
              </AllClear>
            )}
            {explanationsOf(section).map((value) => (
              <Explanation
                value={value}
                severity={isClear && !section.hasSurvived ? 'info' : 'warning'}
                onFix={(fix) => onFix(all.indexOf(value), fix)}
              />
            ))}
          </section>
        );
      })}
      <Waits section={page} canAsk={!page.readOnly} />
    </>
  );
}

export function ExplanationPage({ page, onFix }: { page: PageOf<'explanation'>; onFix: OnFix }): JSX.Element {
  const { explanations, severity, originals } = page;
  const quoted = ({ clauses }: (typeof explanations)[number]): JSX.Element[] | undefined => {
    const found = new Map(clauses.flatMap((id) => originals.byClause[id] ?? []).map((each) => [each.text, each]));
    return found.size > 0 ? [...found.values()].map((original) => <OriginalText original={original} />) : undefined;
  };
  return (
    <>
      {explanations.map((value, index) => (
        <Explanation value={value} severity={severity} onFix={(fix) => onFix(index, fix)}>
          {quoted(value)}
        </Explanation>
      ))}
      {originals.problem && <p class="muted">{originals.problem}</p>}
    </>
  );
}
