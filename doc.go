// Package portcredit holds what every package of the library shares: the errors that they return and the
// settings for long work.
//
// The models are in the packages below it. Start with [github.com/portcredit/portcredit/tranche], which
// prices tranches on any loss model, and [github.com/portcredit/portcredit/copula], the market's model.
//
// Throughout the library, rates, spreads and probabilities are decimals (0.01 is 100 bp), times are years and
// losses are fractions of notional. Functions neither change their inputs nor keep them by reference, and every
// curve and model may be shared between goroutines.
package portcredit
