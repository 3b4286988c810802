package main

import (
	"errors"
	"flag"

	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/equityimplied"
	"github.com/portcredit/portcredit/examples/internal/report"
	"github.com/portcredit/portcredit/intensity"
	"github.com/portcredit/portcredit/marketdata"
	"github.com/portcredit/portcredit/tranche"
)

// inputs holds the flags.
type inputs struct {
	optionsFile, quotesFile, surface              string
	readOptions, readQuotes                       marketdata.Options
	fitUpTo, maxMoneyness                         float64
	maturity, spread, recovery, rate, correlation float64
}

func declareFlags(flags *flag.FlagSet) *inputs {
	var in inputs
	flags.StringVar(&in.optionsFile, "options", "", "`file` of one day's option prices or implied volatilities (default: the paper's Table 2)")
	flags.TextVar(&in.readOptions, "read", marketdata.Options{}, marketdata.OptionsUsage)
	flags.StringVar(&in.quotesFile, "quotes", "", "`file` of one day's tranche quotes (default: the paper's Table 1)")
	flags.TextVar(&in.readQuotes, "read-quotes", marketdata.Options{}, "as -read, for the tranche quotes")
	flags.StringVar(&in.surface, "surface", "quadratic", "the surface to price with: quadratic, svi or ssvi")
	flags.Float64Var(&in.fitUpTo, "fit", 1, "fit the expiries up to this many years, and test on the longest")
	flags.Float64Var(&in.maxMoneyness, "moneyness", 0, "drop options with |ln(K/F)|/√T above this (default: none)")
	flags.Float64Var(&in.maturity, "maturity", 5, "the tranches' years to maturity, unless their file has a tenor")
	flags.Float64Var(&in.spread, "spread", 0, "the credit index's spread, as a decimal (default: that of the quotes)")
	flags.Float64Var(&in.recovery, "recovery", 0.4, "recovery, as a decimal")
	flags.Float64Var(&in.rate, "rate", 0.05, "flat interest rate, as a decimal")
	flags.Float64Var(&in.correlation, "correlation", 0.25, "correlation, as a decimal")
	return &in
}

// paperChain is the paper's Table 2. Its last row is printed as 5 months, and read here as 6.
func paperChain() equityimplied.Chain {
	var chain equityimplied.Chain
	for _, row := range []struct{ months, strike, volatility float64 }{
		{1, 70, 0.295}, {3, 70, 0.232}, {6, 70, 0.208}, {1, 90, 0.192}, {3, 90, 0.175}, {6, 90, 0.169},
	} {
		chain.Quotes = append(chain.Quotes, equityimplied.Quote{
			Maturity: row.months / 12, Strike: row.strike, Forward: 100,
			Volatility: equityimplied.BidAsk{Bid: row.volatility, Ask: row.volatility},
		})
	}
	return chain
}

// paperQuotes is the paper's Table 1, with the equity tranche's upfront from its text.
func paperQuotes() tranche.QuoteSet {
	quote := func(attach, detach, running, upfront float64) tranche.Quote {
		return tranche.Quote{Tranche: tranche.Tranche{Attach: attach, Detach: detach}, Running: running, Upfront: upfront}
	}
	return tranche.QuoteSet{IndexSpread: 0.0045, Quotes: []tranche.Quote{
		quote(0, 0.03, 0.05, 0.3072), quote(0.03, 0.07, 0.0135, 0), quote(0.07, 0.1, 0.0035, 0),
		quote(0.1, 0.15, 0.0017, 0), quote(0.15, 0.3, 0.0008, 0),
	}}
}

func (in *inputs) readChain(r *report.Report) (equityimplied.Chain, error) {
	if in.optionsFile == "" {
		r.Text("These are the mean S&P 500 put volatilities of October 2006 to November 2007, from the paper's Table 2.")
		return paperChain(), nil
	}
	chain, notes, err := marketdata.ReadChain(marketdata.File(in.optionsFile), in.readOptions)
	for _, note := range notes {
		r.Text("%v", note)
	}
	return chain, err
}

// credit is the tranche market.
type credit struct {
	quotes             []tranche.Quote
	terms              tranche.Terms
	hazard             curve.Hazard
	maturity, recovery float64
	spread             float64
	source             string
}

func (in *inputs) readCredit(r *report.Report) (credit, error) {
	set, source := paperQuotes(), "the paper's Table 1, the CDX means of October 2006 to November 2007"
	if in.quotesFile != "" {
		read, notes, err := marketdata.ReadTranches(marketdata.File(in.quotesFile), in.readQuotes)
		if err != nil {
			return credit{}, err
		}
		for _, note := range notes {
			r.Text("%v", note)
		}
		set, source = read, in.quotesFile
	} else if in.optionsFile != "" {
		source += ", which is not the options' date: give that day's with -quotes"
	}
	c := credit{quotes: set.Quotes, maturity: in.maturity, recovery: in.recovery, spread: set.IndexSpread, source: source}
	if years := set.Tenor.Years(); years > 0 {
		c.maturity = years
	}
	if in.spread != 0 {
		c.spread = in.spread
	}
	if c.spread == 0 {
		return credit{}, errors.New("the quotes have no index spread: give it with -spread")
	}
	var err error
	if c.terms, err = tranche.QuarterlyTerms(c.maturity, in.rate, tranche.Midpoint); err != nil {
		return credit{}, err
	}
	c.hazard, err = intensity.FlatHazard(c.terms.Schedule, c.terms.Discount, c.spread, c.recovery)
	return c, err
}
