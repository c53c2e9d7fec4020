// The JSON that the page and its server exchange. The server's modules say what each field means.

export type Task = "solve" | "rank" | "impact" | "stress";

/** One closure in the form. An `area` has corners like "LAT,LON LAT,LON LAT,LON". */
export type Work = Partial<Record<
  "vertex" | "to" | "line" | "area" | "through" | "vehicles" | "alighting" | "start" | "end",
  string
>>;

/** One added line in the form. It has `minutes` for each ride between two of its `stops`. */
export interface Line {
  stops?: string[];
  minutes?: string[];
  start?: string;
  end?: string;
  buses?: string;
  capacity?: string;
  one_way?: string;
}

/** What a form holds. A tick is "yes" or blank. */
export interface Question {
  task: Task;
  protect?: string[];
  works?: Work[];
  lines?: Line[];
  [field: string]: string | string[] | Work[] | Line[] | undefined;
}

/** What a tab starts with, and the names of the files of riders that it can use. */
export interface Tab {
  starting: Record<string, string | string[]>;
  closure: Work;
  pairs: string | null;
  people: string | null;
  profile: string | null;
  unused: string[];
}

export interface City {
  tabs: Record<Task, Tab>;
  lineNames: string[];
  hasClock: boolean;
  /** What turns a position into degrees. It is null if the stops have no coordinates. */
  origin: object | null;
}

/** A position on the map, in metres east and north if the stops have coordinates. */
export type Position = [number, number];

/** What the form needs to know of the map. */
export interface Places {
  placeOf(text: string): {at: Position} | undefined;
}

/** The figures by which plans are compared. */
export interface PlanSummary {
  basis: string;
  what: string;
  unit: string;
  lost: number;
  lostText: string;
  late: string;
  stranded: string | null;
}

/** The parts of a finished answer that say how it can be kept. */
export interface KeptAnswer {
  id: string;
  command: string;
  formats: string[];
  write: {name: string; warnings: string[]} | null;
}
