// The types of what base.js and keys.js offer to the modules.

type Child = Node | string | number | false | null | undefined;

interface KeyEntry {
  keys: string[];
  help: string;
  run: (event: KeyboardEvent) => unknown;
}

/** A feature adds its own members by declaring this interface again. */
interface SpikeLensNamespace {
  prefix: string;
  el<Tag extends keyof HTMLElementTagNameMap>(
    tag: Tag,
    props?: Record<string, unknown>,
    ...children: (Child | Child[])[]
  ): HTMLElementTagNameMap[Tag];
  api<Answer = any>(path: string, body?: unknown, options?: { method?: string; signal?: AbortSignal }): Promise<Answer>;
  toast(message: string, tone?: "bad" | "warn" | "good" | "info"): void;
  dialog(title: string, ...children: (Child | Child[])[]): HTMLDialogElement;
  session: { get<Value>(key: string, otherwise: Value): Value; set(key: string, value: unknown): void };
  colour(name: string): string;
  emit(name: string, detail?: unknown): void;
  on<Detail = any>(name: string, run: (detail: Detail) => unknown): void;
  clock(seconds: number, decimals?: number, withHours?: boolean): string;
  bytes(base64: string): Uint8Array;
  floats(base64: string): Float32Array;
  setProps(id: string | Record<string, string>, props: Record<string, unknown>): void;
  actions: Record<string, (button: HTMLElement) => unknown>;
  keys: { register(title: string, selector: string, entries: KeyEntry[], rank?: number): void };
}

declare const SpikeLens: SpikeLensNamespace;
