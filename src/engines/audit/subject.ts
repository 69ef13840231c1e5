import { obtain } from "../../net/grouping.js";
import { copyAccount, OPEN_WORDS, openAccount, record, settle, tallyOf } from "./account.js";
import type { Observation } from "./input.js";
import type { Account, SubjectState, Tally } from "./state.js";

/** Beyond this many, the accounts with the least against the subject are forgotten. */
export const MOST_ACCOUNTS = 128;
/** The thousandths of the score that one good period earns back. */
const REPAYMENT = 5;

/** What one organisation says of a subject now, over all measures. */
export interface Voice {
  organisation: string;
  accounts: { account: Account; tally: Tally }[];
  /** The highest of its accounts'. */
  level: number;
  accusing: boolean;
}

export function newSubject(period: number): SubjectState {
  return { version: 1, latest: period, decided: null, debt: 0, accounts: [] };
}

export function copySubject(state: SubjectState): SubjectState {
  return { ...state, accounts: state.accounts.map(copyAccount) };
}

const byText = (a: string, b: string) => Number(a > b) - Number(a < b);
const byName = (a: Account, b: Account) =>
  byText(a.organisation, b.organisation) || byText(a.kind, b.kind);

/** Whether more organisations found every promise kept in the latest period than found one broken. */
function behaved({ accounts, latest }: SubjectState): boolean {
  const [spoke, complained] = [new Set<string>(), new Set<string>()];
  for (const { organisation, recent } of accounts) {
    const word = recent.at(-1);
    if (word?.period !== latest) continue;
    spoke.add(organisation);
    if (word.evidence > 0) complained.add(organisation);
  }
  return spoke.size > 2 * complained.size;
}

function mostTelling({ accounts, latest }: SubjectState): Account[] {
  return accounts
    .map((account) => ({ account, tally: tallyOf(account, latest) }))
    .sort((a, b) => b.tally.level - a.tally.level || (b.tally.last ?? 0) - (a.tally.last ?? 0))
    .slice(0, MOST_ACCOUNTS)
    .map(({ account }) => account)
    .sort(byName);
}

/** Takes in observations of one period. The accounts stay in order of organisation. */
export function hear(state: SubjectState, period: number, observations: Observation[]): void {
  if (state.decided !== null && period <= state.decided) return;
  if (period > state.latest) {
    if (state.debt > 0 && behaved(state)) state.debt = Math.max(0, state.debt - REPAYMENT);
    state.latest = period;
  }
  const { accounts } = state;
  const opened = new Map<string, Account>();
  for (const observation of observations) {
    const { organisation, kind } = observation;
    const account =
      accounts.find((each) => each.organisation === organisation && each.kind === kind) ??
      obtain(opened, `${kind} ${organisation}`, () => openAccount(organisation, kind));
    record(account, observation);
  }
  for (const account of opened.values()) accounts.push(account);
  if (opened.size > 0) accounts.sort(byName);
  for (const account of accounts) settle(account, OPEN_WORDS);
  if (accounts.length > MOST_ACCOUNTS) state.accounts = mostTelling(state);
}

export function voicesOf({ accounts, latest }: SubjectState): Voice[] {
  const voices: Voice[] = [];
  for (const account of accounts) {
    const { organisation } = account;
    const tally = tallyOf(account, latest);
    let voice = voices.at(-1);
    if (voice?.organisation !== organisation) {
      voices.push((voice = { organisation, accounts: [], level: 0, accusing: false }));
    }
    voice.accounts.push({ account, tally });
    voice.level = Math.max(voice.level, tally.level);
    voice.accusing ||= tally.accusing;
  }
  return voices;
}

/** Ends every accusation, and shuts out late evidence of the periods so far. */
export function closeAccounts(state: SubjectState): void {
  state.decided = state.latest;
  for (const account of state.accounts) {
    settle(account, 0);
    account.settled = { ...account.settled, level: 0, accusing: false, words: 0, adverse: 0 };
    account.witnesses = [];
  }
}
