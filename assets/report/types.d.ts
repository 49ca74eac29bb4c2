// What the Report page exchanges with workspace/report/routes.py.

export interface Start {
  recording: string;
  reviewer: string;
  readers: string[];
  editable: boolean;
  sections: [string, string][];
  maxText: number;
}

export type Texts = Record<string, string>;

export interface Edit {
  part: string;
  text: string;
  before: string;
  writer: string;
}

export interface Examples {
  title: string;
  automatic: string;
  offers: { id: number; title: string; chosen: boolean }[];
}

export interface Version {
  number: number;
  signer: string;
  time: string;
}

export interface Paper {
  file_name: string;
  document: string;
}

export interface State extends Paper {
  draft: Texts;
  default_code: string;
  omissions: string[];
  unplaced: number[];
  examples: Examples[];
  versions: Version[];
  signed: number | null;
  findings: string;
}

declare global {
  interface SpikeLensNamespace {
    report: { mount(start: Start): void };
  }
}
