// Package tranche prices tranches on any portfolio loss model, and implies correlations from their quotes.
//
// A [Model] supplies expected base losses; [Price] turns them into [Legs] under a contract's [Terms]. Given a
// [Family] of models with one correlation, [BootstrapBase] and [CompoundCorrelations] go the other way, and a
// [BaseCurve] prices any tranche from the result.
//
// Strikes and losses are fractions of pool notional. Legs and quotes are per unit of tranche notional, and an
// upfront is positive when the protection buyer pays it.
package tranche
