import type { JSX } from 'preact';
import type { WaitsSection } from '../../extension/core/diagnosis/inspection';
import { locationInProse } from '../../extension/core/text/location';
import { waitSubject } from '../../extension/core/waits/wait';
import { Prose } from '../shared/controls';

export function Waits({ section }: { section: WaitsSection }): JSX.Element | null {
  const { waits } = section;
  if (waits.length === 0) return null;
  return (
    <section>
      <h2>Waits</h2>
      <ul class="waits">
        {waits.map((wait) => (
          <li>
            <span class="kind muted">{wait.kind}</span>
            <span>
              <Prose
                text={`${waitSubject(wait)} ${wait.phrase}${wait.location ? `, at ${locationInProse(wait.location)}` : ''}`}
                locations={wait.location && [wait.location]}
              />
              {wait.guess && (
                <span class="muted" title={wait.guess}>
                  {' '}
                  (a guess)
                </span>
              )}
            </span>
          </li>
        ))}
      </ul>
    </section>
  );
}
