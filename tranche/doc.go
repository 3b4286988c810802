// Package tranche prices tranches on any portfolio loss model, and implies correlations from their quotes.
//
// A [Model] supplies expected base losses; [Price] turns them into [Legs] under a contract's [Terms], and [Value]
// into the money value of a dated [Trade]. Given a [Family] of models with one correlation, [BootstrapBase],
// [BootstrapSurface] and [CompoundCorrelations] go the other way. A [BaseCurve] or [BaseSurface] prices any tranche
// from the result and maps to a bespoke pool, and [FitLossSurface] rids it of arbitrage.
//
// Strikes and losses are fractions of pool notional. Legs and quotes are per unit of tranche notional, and an
// upfront is positive when the protection buyer pays it.
//
// Functions with no error result, such as [Legs.Upfront] and [Tranche.Width], check nothing: in the manner of
// package math, they pass on a NaN or an infinity that they are given.
package tranche
