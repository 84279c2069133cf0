// What the report's own scripts, and the server, hand to the review's modules.

interface Anchor { source?: string; page?: number; box?: number[]; line?: number; across?: number; text?: string }

interface Decision {
  action: string; reason: string; at?: Anchor; to?: Anchor; under?: Anchor; table?: string; column?: string;
  address?: Record<string, string | number>; raw?: string; value?: string; text?: string;
  relation?: string; direction?: string; doubt?: string;
}

/** A place in a table's view, a finding, or a cell of the page view. Only the first has a `view`. */
interface Cell {
  view?: View; role: string; row: number; col: number; span: number; tier: number; isBlank?: boolean;
  source?: string; page?: number; line?: number; across?: number; start?: number; head_id?: number;
  text: string; read?: string; raw?: string; labels?: string; marks?: string; is_typed?: boolean; is_anchored?: boolean;
  table?: string; address?: string; column?: string; status?: string; reason?: string; decided?: boolean;
  as_read?: string; published?: string; proposed?: string; cases?: unknown[]; isElsewhere?: boolean;
  tint?: HTMLElement; entry?: HTMLElement; part?: number; rank?: number; group?: string;
  live?: Cell | null; asReported?: Partial<Cell>;
}

interface Entry {
  key: string; view: string; title: string; series: string; pages: [string, number][]; counts: number[]; is_no_table: boolean;
}

interface View {
  entry: Entry; cells: Cell[]; rows: Cell[][]; is_stored: boolean; is_drafted: boolean; has_counted_columns: boolean;
}

interface Check { kind: string; declared: boolean; holds: boolean; words: string; cells: Cell[]; last: Cell; isDown?: boolean }

interface Question {
  id: string; kind: string; cells: number[]; direction?: string; doubt?: string; alternatives?: string[];
}

/** A finding's card, the chosen cells of a table, or a question. `findings` are the cells that a key decides. */
interface Card extends HTMLElement {
  findings: Cell[]; question?: Question; view: View; viewBefore: View; check?: Check; chosen?: Cell; subject?: Cell;
  hasOneAnswer?: boolean; candidates?: (HTMLElement | undefined)[]; choices?: Choice[];
}

/** A button with its key. */
type Choice = [key: string, label: string, action: () => unknown];
type Maybe<T> = T | false | null | undefined | "" | 0;

interface Step { id: string; name: string; page: string }
interface Wish { name: string; page?: string; decisions?: Decision[]; remove?: Decision[]; undo?: string; isRepeat?: boolean }
interface Refusal { code: string; error: string }
interface Preview { before: string[][]; after: string[][] }

interface State {
  revision: number; run: string; decisions: Decision[]; history: Step[]; order?: string[]; changed?: Entry[]; unfit?: string;
}

interface Report {
  data: { tables: Entry[]; findings: Cell[]; statuses: string[]; has_numbers: boolean };
  book: { tables: Entry[]; onChange: (() => unknown)[]; bringUpToDate(cells: Cell[]): unknown; showSeries(): unknown };
  table: { view: View; at: Cell; from: Cell; lines: Cell[][]; checks: Check[]; check: number; onChoice: (() => void)[] };
  viewer: { cells: Cell[]; chosen: Cell[]; onOpen: (() => void)[] };
  asking: { id: string | null; chosen: number; keys: string[]; answered: Set<string>; sent: Set<string>; node: Card | null; onCard: ((card: Card) => void)[] };
  onCard: ((card: Card) => void)[];
  keyTakers: ((key: string) => boolean)[];
  QUESTION_KEYS: Record<string, () => unknown>;
  $(selector: string): any;
  el(tag: string, properties?: object, ...children: unknown[]): any;
  keyButton(key: string, label: string, onclick: () => unknown): HTMLButtonElement;
  count(number: number): string;
  counted(number: number, noun: string): string;
  tell(message: string): void;
  currentTab(): string;
  openDialog(): HTMLDialogElement | undefined;
  pageOf(place: { source?: string; page?: number }): string;
  placeOf(cell: Cell): string;
  hasBox(cell: Cell): boolean;
  boxOf(cell: Cell): number[];
  holdsMiddle(box: number[], cell: Cell): boolean;
  keysOf(cell: Cell): Record<string, string | number>;
  addressOf(cell: Cell): string;
  meaningOf(cell: Cell): string;
  headHolding(cell: Cell): Cell | undefined;
  isInBody(cell: Cell): boolean;
  isFault(cell: Cell): boolean;
  checksOf(cell: Cell): Check[];
  loadView(entry: Entry): Promise<View | null>;
  card(finding: Cell): Card;
  runCard(findings: Cell[]): Card;
  focused(): Card | null;
  move(step: number): void;
  follow(): void;
  showQuestion(): Promise<void>;
  showChosenOnPage(): void;
}

declare var report: Report;
