import type { JSX } from 'preact';
import { type ClauseId, CLAUSES, clauseSource } from '../../extension/core/kill/clauses';
import type { Explanation as ExplanationValue } from '../../extension/core/explain/explanation';
import { Facts, Icon, Prose } from './controls';
import { post } from './host';
import './explanation.css';

interface ExplanationProps {
  value: ExplanationValue;
  severity?: 'error' | 'warning' | 'info';
  /** Gets an index into `value.fixes`, so that the extension acts on its own copy. Without it, no fix shows. */
  onFix?: (index: number) => void;
}

function Clause({ id }: { id: ClauseId }): JSX.Element {
  return (
    <blockquote class="clause">
      <button class="link" title="Show this rule" onClick={() => post({ type: 'openClause', clause: id })}>
        {clauseSource(id)}
      </button>{' '}
      <span class="muted">(restated)</span> <Prose text={CLAUSES[id].restatement} />
    </blockquote>
  );
}

export function Explanation({ value, severity = 'info', onFix }: ExplanationProps): JSX.Element {
  const { title, cause, consequence, facts, clauses, next, fixes, locations } = value;
  return (
    <section class={`explanation ${severity}`}>
      <h3>
        <Icon name={severity} />
        <span>
          <Prose text={title} locations={locations} />
        </span>
      </h3>
      <p>
        <Prose text={consequence ? `${cause} ${consequence}` : cause} locations={locations} />
      </p>
      <Facts facts={facts} />
      {clauses.map((id) => (
        <Clause key={id} id={id} />
      ))}
      <p>
        <strong>Next:</strong> <Prose text={next} locations={locations} />
      </p>
      {onFix && fixes.length > 0 && (
        <div class="fixes">
          {fixes.map((fix, index) => (
            <button class={index === 0 ? 'button' : 'button secondary'} onClick={() => onFix(index)}>
              <Prose text={fix.label} />
            </button>
          ))}
        </div>
      )}
    </section>
  );
}
