// What happens at a position, in words.

function narrate(run, position) {
  if (position === 0) return "Before the start. Each vertex knows only its own links.";
  if (position === run.end) return narrateResult(run);
  const event = run.event(position);
  return event.kind === "step" ? narrateStep(run, event) : narrateFault(run, event);
}

function narrateResult(run) {
  if (run.broken) return "This is where the protocol failed. Press Replay to see how it got there.";
  const what = {
    passed: "This is the result: each arrow leads from a father to a son.",
    failed: "This is what the vertices reported, with the witness of the failure in red.",
    partial: "This is what the surviving vertices reported before the run was given up.",
  }[run.verdict];
  return run.events.length ? `${what} Press Replay to watch the search from the start.` : what;
}

function narrateStep(run, step) {
  const title = (index) => run.vertices[index].title;
  const { message } = step;
  const vertex = run.vertices[step.vertex];
  const sentences = [];
  if (!message) {
    sentences.push(`${vertex.title} starts the search as a root.`);
  } else {
    const taken = `${vertex.title} gets ${step.stale ? "a stale " : ""}${message.kind} from ${
      title(step.other)
    }`;
    if (step.mistaken) {
      sentences.push(
        `${taken}, which was going forwards, and mistakes it for the return of a son.`,
      );
    } else if (step.stale) sentences.push(`${taken}: it was reached already.`);
    else if (step.discovered) sentences.push(`${taken}, and is reached for the first time.`);
    else sentences.push(`${taken}.`);
  }
  if (step.overtaken) sentences.push("A later message on this link overtook it.");
  const groups = (pairs) => {
    const names = new Map(pairs.map(([, word]) => [word, []]));
    for (const [far, word] of pairs) names.get(word).push(title(far));
    return [...names];
  };
  const marks = groups(step.detail).map(([mark, names]) => `${listed(names, 4)} as ${mark}`);
  const sends = groups(step.sends.map((sent) => [sent.receiver, sent.kind]));
  if (marks.length) sentences.push(`It marks ${marks.join(", ")}.`);
  if (sends.length) {
    sentences.push(
      `It sends ${sends.map(([kind, names]) => `${kind} to ${listed(names, 4)}`).join("; ")}.`,
    );
  }
  if (step.stopped) {
    const again = vertex.steps.some((earlier) => earlier.stopped && earlier.at < step.at);
    sentences.push(`It declares the search over${again ? " again" : ""}.`);
    const missed = vertex.links.filter((far) => run.vertices[far].reachedAt > step.at);
    if (missed.length && run.verdict === "failed") {
      sentences.push(`But it has not reached ${listed(missed.map(title))}.`);
    }
  }
  return sentences.join(" ");
}

function narrateFault(run, event) {
  const [here, there] = [event.vertex, event.other].map((index) => run.vertices[index]?.title);
  const kind = event.message?.kind ?? "a message";
  const frame = `${event.ack ? `the acknowledgement of ${kind}` : kind} from ${here} to ${there}`;
  const held = ["crash", "recover"].includes(event.kind) ? run.held(event) : [];
  const host = listed(held.map(({ title }) => title), 4);
  return {
    lost: `The network loses ${frame}.`,
    cut: `A partition stops ${frame}.`,
    duplicated: `The network duplicates ${frame}. The second copy will be ignored.`,
    resent: `${here} has no acknowledgement of ${kind} from ${there}, and sends it again.`,
    crash: `The process that holds ${host} crashes.`,
    recover: `A new process takes over ${host}, and recovers from the journal.`,
    error: `The protocol fails at ${here}: ${event.detail}`,
  }[event.kind];
}
