import type { InspectorPage } from '../protocol';

export type OnFix = (explanation: number, fix: number) => void;
export type PageOf<Kind> = Extract<InspectorPage, { kind: Kind }>;
