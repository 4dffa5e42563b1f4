// The model's graph. Variables and analyses go by number.
class Model {
  constructor(data) {
    Object.assign(this, data);
    const lists = () => this.names.map(() => []);
    this.readers = lists();
    this.producers = lists();
    this.followers = lists(); // with no analysis between, as an unknown follows its residual
    this.analyses.forEach((analysis, a) => {
      for (const v of analysis.gets) this.readers[v].push(a);
      for (const v of analysis.puts) this.producers[v].push(a);
    });
    for (const [v, follower] of this.links) this.followers[v].push(follower);
  }

  // Some variables, and those that follow them.
  withFollowers(variables) {
    const found = new Set(variables);
    for (const v of found) for (const follower of this.followers[v]) found.add(follower);
    return found;
  }

  // What a change in a variable can reach. An analysis that pushes it stops it (Gage A.2).
  reach(changed, neededOnly = false) {
    const variables = new Set([changed]), analyses = new Set();
    for (const v of variables) {
      for (const follower of this.followers[v]) variables.add(follower);
      for (const a of this.readers[v]) {
        if (neededOnly && !this.analyses[a].needed) continue;
        if (analyses.has(a) || this.analyses[a].pushed[v]?.includes(changed)) continue;
        analyses.add(a);
        for (const put of this.analyses[a].puts) variables.add(put);
      }
    }
    // These stay valid, but may run at the values that an invalidated analysis pushes.
    const under = [...analyses].flatMap((a) => this.analyses[a].under).filter((a) => !analyses.has(a));
    return { variables, analyses, under: new Set(under) };
  }

  cost(analyses) {
    return [...analyses].reduce((sum, a) => sum + this.analyses[a].cost, 0);
  }

  // The N2 matrix's boxes. Its first row is the design variables, and its last the outputs.
  flows() {
    const size = this.analyses.length + 2, outputs = new Set(this.outputs), found = new Map();
    const add = (row, column, v) => {
      const key = row * size + column;
      if (!found.has(key)) found.set(key, { row, column, variables: [] });
      found.get(key).variables.push(v);
    };
    [this.varied, ...this.analyses.map((analysis) => analysis.puts)].forEach((puts, row) => {
      for (const v of this.withFollowers(puts)) {
        for (const a of this.readers[v]) add(row, a + 1, v);
        if (outputs.has(v)) add(row, size - 1, v);
      }
    });
    return found;
  }
}
