// Talking to the server.

const RESTART = "Start tsep serve again, and open the address that it prints.";
const GONE = `The server does not answer. ${RESTART}`;
const CUT_OFF = `The server stopped before this answer was finished. ${RESTART}`;

// A refusal is an error that also has the `status`, and all else that the server said of it.
export async function request(path, options = {}) {
  const response = await fetch(`api/${path}`, options).catch(error => {
    throw error.name === "AbortError" ? error : new Error(GONE);
  });
  if (!response.ok) {
    const refusal = await response.json().catch(() => ({error: response.statusText}));
    throw Object.assign(new Error(refusal.error), refusal, {status: response.status});
  }
  return response;
}

export function post(path, document = {}, options = {}) {
  return request(path, {method: "POST", headers: {"Content-Type": "application/json"}, body: JSON.stringify(document), ...options});
}

// One question, with all that the server has said of it so far. With the `id` of an answer that the
// server has kept, it is not asked again. Otherwise `makeRoom` says which searches it replaces.
export class Inquiry {
  notes = [];
  done = false;
  isStopping = false;
  progress = {text: "Working"};
  #changed;

  constructor(question, {id, makeRoom, changed}) {
    this.#changed = changed;
    this.#listen(question, id, makeRoom);
  }

  get isRunning() {
    return !this.done && !this.isStopping;
  }

  // End with the best answer so far.
  stop() {
    this.#take({isStopping: true});
    // If the server is gone, the end of its events says so.
    if (this.id) post(`answers/${this.id}/stop`).catch(() => {});
  }

  async #listen(question, id, makeRoom) {
    try {
      const kept = id && await request(`answers/${id}`).catch(error => {
        if (error.status !== 404) throw error;
      });
      for await (const line of lines(kept || await this.#ask(question, makeRoom()))) {
        const event = JSON.parse(line);
        this.#take(event);
        if (event.id && this.isStopping) this.stop();
      }
      this.#take({done: true, error: CUT_OFF});
    } catch (error) {
      this.#take({done: true, error: error instanceof TypeError ? CUT_OFF : error.message, field: error.field});
    }
  }

  #ask(question, {replaced, inUse}) {
    replaced.forEach(other => other.#take({isStopping: true}));
    const ids = [...replaced.filter(other => other.id).map(other => ["replaces", other.id]), ...inUse.map(id => ["keeps", id])];
    return post(`questions?${new URLSearchParams(ids)}`, question);
  }

  #take(event) {
    if (this.done) return;
    Object.assign(this, event);
    // Outside the reading, so that a fault in drawing does not pass for a lost connection.
    queueMicrotask(() => this.#changed(event));
  }
}

async function* lines(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    const whole = (rest + part.value).split("\n");
    rest = whole.pop();
    yield* whole;
  }
}
