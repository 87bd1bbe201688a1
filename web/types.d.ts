// The shapes of the API's answers, from schemas/openapi.json, so that the app cannot drift from it.

type Paths = import("./node_modules/.cache/openapi.d.ts").paths;
type Schemas = import("./node_modules/.cache/openapi.d.ts").components["schemas"];

type Json<Response> = Response extends { content: { "application/json": infer Body } } ? Body : undefined;
type Success<Operation> = Operation extends { responses: infer All } ? Json<All[keyof All & (200 | 201)]> : undefined;
type Answer<Path extends keyof Paths, Method extends keyof Paths[Path] = "get"> = Success<Paths[Path][Method]>;

type ListPath = { [Path in keyof Paths]: Answer<Path> extends { items: unknown[] } ? Path : never }[keyof Paths];
type Row<Path extends ListPath> = Answer<Path> extends { items: (infer Item)[] } ? Item : never;

/** Those that a route names in braces go into its path, and the rest into its query. */
type Params = Record<string, string | number | boolean | null | undefined>;

/** A string is always text, never markup. A page is shown once all its promises have been kept. */
type Content = Ready | Promise<unknown> | Children;
type Ready = import("preact").VNode<unknown> | string | number | boolean | null | undefined;
interface Children extends Array<Content> {}
type Attributes = Record<string, unknown>;

/** A form's fields by name. A blank one is undefined. */
type Values = Record<string, string | undefined>;

interface Column<Item> {
  title: string;
  cell: (row: Item) => Content;
  /** A class name: `number` aligns right, and `controls` and `share` have no visible title. */
  style?: string;
}

/** What a page is given: the rest of its address, and the query that follows it. */
interface Visit {
  page: string;
  id: string;
  query: Values;
}
