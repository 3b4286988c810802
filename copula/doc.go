// Package copula prices tranches and baskets on pools of credits under one-factor copulas, and gives their risk
// name by name.
//
// [New] makes a [Model] of a [Pool] under a [Copula]; package tranche prices it. [GaussianFamily] serves base and
// compound correlations, and [LargePool] is the limit of many names in closed form. A [Market] adds correlation
// marks to a pool, and gives deltas, jump to default and other risk. [FitQuotes] fits a copula to a day's quotes, and
// [Simulate] draws default times under a full correlation matrix.
//
// Names may have their own curves, notionals and recoveries. Base losses are accurate to about 1e-10 of pool
// notional at any correlation from 0 to 1; [Model.Lattice] says when a pool's losses had to be approximated.
// The methods are in docs/copula.md.
package copula
