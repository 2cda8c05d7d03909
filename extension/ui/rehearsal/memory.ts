import type * as vscode from 'vscode';
import type { RehearsalPlan, Way } from '../../core/rehearsal/plan';
import type { Subject } from './subjects';

export type Answers = Way & Pick<RehearsalPlan, 'ready' | 'request'>;
export type RehearsalChoice = Answers & { subject: Subject };

const [LAST, EARLIER] = ['lastRehearsal', 'earlierRehearsals'];
const MOST_REMEMBERED = 50;

const isSameSubject = (a: Subject, b: Subject): boolean => a.title === b.title && a.cwd === b.cwd;

/** The answers that each script, task or command was last rehearsed with. */
export class RehearsalMemory {
  constructor(private readonly state: vscode.Memento) {}

  get last(): RehearsalChoice | undefined {
    return this.state.get(LAST);
  }

  choiceFor(subject: Subject): RehearsalChoice | undefined {
    const earlier = this.all.find((choice) => isSameSubject(choice.subject, subject));
    return earlier && { ...earlier, subject };
  }

  async remember(choice: RehearsalChoice): Promise<void> {
    const others = this.all.filter(({ subject }) => !isSameSubject(subject, choice.subject));
    await this.state.update(EARLIER, others.slice(0, MOST_REMEMBERED));
    await this.state.update(LAST, choice);
  }

  private get all(): RehearsalChoice[] {
    return [...(this.last ? [this.last] : []), ...this.state.get<RehearsalChoice[]>(EARLIER, [])];
  }
}
