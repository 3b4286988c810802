// Package structural prices tranches on a pool of firms whose assets follow Kou's jump diffusion, and which
// default when their assets first fall to a barrier.
//
// The steps are:
//
//   - [FitMarket] reads the equity market's [Process] from index options, which [Process.Calls] and
//     [Process.Puts] price.
//   - [Couple] ties a firm's assets to that market.
//   - [ImpliedBarrier] finds the barrier of a spread, and [FirstPassage] is the firm's survival curve.
//     [HomogeneousPool], [TwoGroupPool] and [NewPool] do this for a whole [Pool].
//   - [Simulate] turns the pool into a [tranche.Model], which [tranche.PriceSimulated] prices with standard errors.
//
// A [Study] measures, in compound correlations, how the tranches respond to the market's dynamics, to
// idiosyncratic jumps, to the timing of losses ([Reshape]) and to unequal names.
package structural
