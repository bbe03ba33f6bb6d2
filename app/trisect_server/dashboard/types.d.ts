// The API's replies, as far as the dashboard reads them. /docs describes them in full.

type Value = boolean | number | string;
type Params = Record<string, Value>;
type Outputs = Record<string, number>;
type Span = [number, number];
type TrialState = "queued" | "running" | "completed" | "truncated" | "failed";

interface Access {
  role: "viewer" | "worker" | "admin";
  project: string;
  open: boolean;
}

type Parameter = { name: string; when?: Record<string, Value[]> } & (
  | { type: "real" | "integer"; low: number; high: number; scale: "linear" | "log"; step?: number }
  | { type: "choice"; values: Value[] }
);

interface Mean {
  mean: number;
  standard_error: number | null;
}

interface Estimate extends Mean {
  count: number;
  assured: number | null;
  confidence: number | null;
  outputs: Record<string, Mean>;
  slacks: Slack[];
  violated: string[];
}

interface Outcome {
  state: TrialState;
  value: number | null;
  feasible: boolean | null;
}

/** What a quantity is read from. */
interface Readable extends Outcome {
  id: number;
  origin: string;
  params: Params;
  outputs: Outputs;
  standard_errors?: Outputs;
  /** With it, the numbers are means: see session/estimates.js. */
  estimate?: Estimate;
  slack?: number;
  improved?: boolean;
  closest?: boolean;
  onFront?: boolean;
}

interface Trial extends Outcome {
  id: number;
  params: Params;
  outputs: Outputs;
  standard_errors: Outputs;
  estimate?: Estimate;
  seed: number | null;
  evaluation: number | null;
  violated: string[];
  steps: number | null;
  reason: string | null;
  origin: string;
  worker: string | null;
  attempt: number;
  metadata: object;
  started_at: string | null;
  finished_at: string | null;
  lease_expires_at: string | null;
}

interface Attempt {
  attempt: number;
  worker: string | null;
  started_at: string;
  ended_at: string | null;
  ending: string | null;
  reason?: string | null;
}

interface ListedAttempt extends Attempt {
  trial: number;
  lease_expires_at: string | null;
}

interface Bounds {
  low: number | null;
  high: number | null;
}

interface Slack {
  constraint: string;
  slack: number | null;
  standard_error?: number | null;
}

interface Best {
  trial: Trial | null;
  closest: Trial | null;
  estimate: Estimate | null;
  slacks: Slack[];
}

interface SessionObjective {
  name: string;
  direction: "minimize" | "maximize";
  reference?: number;
}

interface FrontMeasure {
  hypervolume: number;
  is_estimate: boolean;
  reference: Record<string, number> | null;
}

interface FrontPage extends FrontMeasure {
  trials: Trial[];
  next: number | null;
}

interface HypervolumeAt {
  evaluation: number;
  hypervolume: number;
}

interface Session {
  id: number;
  name: string;
  direction: "minimize" | "maximize";
  objectives: SessionObjective[];
  parameters: Parameter[];
  constraints: string[];
  limits: (Bounds & { constraint: string; name: string })[];
  outputs: string[];
  algorithm: { name: string };
  rollout: { horizon: number | null } | null;
  embedding: { dimensions: number } | null;
  smoothness: object | null;
  metadata: object;
  noise: boolean | { sd: number };
  from?: string;
  from_params?: Params;
  copied?: { total: number; fit: number; left_out: { reason: string; count: number }[] };
  best: Trial | null;
  closest: Trial | null;
  estimate: Estimate | null;
}

interface Summary {
  id: number;
  name: string;
  direction: "minimize" | "maximize";
  state: "running" | "paused" | "finished";
  reason: string | null;
  stop: Record<"max_evaluations" | "target" | "gap" | "max_seconds", number | null> & {
    patience?: number;
    tolerance?: number;
  };
  evaluations: number;
  counts: Record<TrialState, number>;
  objective: string;
  objectives: SessionObjective[];
  front_size: number | null;
  infeasible: number;
  best_value: number | null;
  noise: boolean;
  estimate: Estimate | null;
  notice: { message: string } | null;
  closest_trial: number | null;
  gap: number | null;
  active_workers: number;
  updated_at: string;
}

interface Improvement {
  evaluation: number;
  trial: number;
  value: number;
  standard_error?: number | null;
  count?: number;
  withdrawn?: boolean;
  at: string;
}

interface Progress extends Summary {
  best: Improvement | null;
  best_halfway: Improvement | null;
  last_joined: Improvement | null;
  recent: {
    count: number;
    failed: number;
    first_at: string;
    last_at: string;
    mean_seconds: number;
  } | null;
  consecutive_failures: number;
  overdue_leases: number;
  retrying: number;
  newest_lease_at: string | null;
  seconds_left: number | null;
  now: string;
}

interface SampledResult extends Outcome {
  id: number;
  origin: string;
  evaluation: number;
  improved: boolean;
  closest?: boolean;
  /** Set by the dashboard, with several objectives. */
  onFront?: boolean;
}

interface SampledTrial extends SampledResult {
  params: Params;
  outputs: Outputs;
  slack?: number;
  seed?: number | null;
  standard_errors?: Outputs;
  same_point?: number;
  estimate?: Estimate;
  steps: number | null;
  finished_at: string;
}

interface Sample {
  trials: SampledTrial[];
  recommendations?: Improvement[];
  total: number;
  sampled: boolean;
}

interface MapBox {
  x: Span;
  y: Span | null;
}

interface MapCell extends MapBox, Outcome {
  depth: number;
  evaluation: number;
  trial: number;
  told: number | null;
  absent?: ("x" | "y")[];
}

interface MapPoint extends SampledResult {
  x: number;
  y: number | null;
  absent?: ("x" | "y")[];
}

interface TreeMap {
  cells: MapCell[];
  points: MapPoint[];
  ruled_out: MapBox[];
  recommendations?: Improvement[];
  total_cells: number;
  sampled: boolean;
}

interface ConstraintInsight {
  constraint: string;
  active: boolean | null;
  price: number | null;
  reason: string | null;
}

interface Section {
  axes: { name: string; values: (Value | null)[] }[];
  predictions: { mean: number | null; standard_error: number | null; reason?: string }[];
  ruled_out: boolean[];
  unchecked: boolean[];
  slacks: { constraint: string; on_parameters: boolean; values: (number | null)[] }[];
}

interface Landscape {
  output: string;
  importance: Record<string, number> | null;
  fit: number | null;
  reason: string | null;
  suggested_points: Params[];
  constraints: ConstraintInsight[];
  results: number;
  trial: number | null;
  held: Params;
  contour: Section | null;
  slices: Section[];
}

// What the dashboard uses of plotly.min.js.

interface PlotlyElement extends HTMLElement {
  on(
    name: string,
    listener: (data: { points: { customdata: unknown }[]; event: MouseEvent }) => void,
  ): void;
}

declare const Plotly: {
  react(on: HTMLElement, traces: object[], layout: object, config: object): Promise<PlotlyElement>;
  purge(on: HTMLElement): void;
};
