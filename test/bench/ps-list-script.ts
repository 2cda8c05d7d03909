// What a person would write in place of `sigscope ps --json`.
import psList from 'ps-list';

psList().then((processes) => console.log(JSON.stringify({ processes })));
