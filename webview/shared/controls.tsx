import type { ComponentChildren, JSX } from 'preact';
import { proseSpans } from '../../extension/core/explain/explanation';
import { printable } from '../../extension/core/text/text';
import './base.css';

/** A codicon, by its name. */
export function Icon({ name }: { name: string }): JSX.Element {
  return <span class={`codicon codicon-${name}`} aria-hidden="true" />;
}

interface IconButtonProps {
  icon: string;
  label: string;
  /** Makes it a toggle. */
  pressed?: boolean;
  disabled?: boolean;
  onClick: () => void;
  children?: ComponentChildren;
}

export function IconButton({ icon, label, pressed, disabled, onClick, children }: IconButtonProps): JSX.Element {
  return (
    <button
      class="icon-button"
      title={label}
      aria-label={label}
      aria-pressed={pressed}
      disabled={disabled}
      onClick={onClick}
    >
      <Icon name={icon} />
      {children}
    </button>
  );
}

/** Plain text in which backticks mark code. */
export function Prose({ text }: { text: string }): JSX.Element {
  return <>{proseSpans(printable(text)).map((span) => (span.code ? <code>{span.text}</code> : span.text))}</>;
}

export function Facts({ facts }: { facts: readonly { label: string; value: string }[] }): JSX.Element | null {
  if (facts.length === 0) return null;
  return (
    <dl class="facts">
      {facts.map(({ label, value }) => (
        <>
          <dt>{printable(label)}</dt>
          <dd>{printable(value)}</dd>
        </>
      ))}
    </dl>
  );
}

export function Banner({
  severity,
  children,
}: {
  severity: 'info' | 'warning' | 'error';
  children: ComponentChildren;
}): JSX.Element {
  return (
    <div class={`banner ${severity}`} role={severity === 'error' ? 'alert' : 'status'}>
      <Icon name={severity} />
      <div>{children}</div>
    </div>
  );
}
