// Equityimplied goes from S&P 500 options to CDX tranche prices: a volatility surface, the density of the index,
// the copula on that factor, and how it compares with the Gaussian copula and the market. With no arguments it
// uses the means that the paper prints for October 2006 to November 2007.
package main

import (
	"context"

	"github.com/portcredit/portcredit/copula"
	"github.com/portcredit/portcredit/equityimplied"
	"github.com/portcredit/portcredit/examples/internal/report"
)

func main() { report.Main(run) }

func run(_ context.Context, r *report.Report) error {
	in := declareFlags(r.Flags)
	if err := r.Start("From index options to tranche prices"); err != nil {
		return err
	}

	r.Heading("The options")
	chain, err := in.readChain(r)
	if err != nil {
		return err
	}
	clean, err := chain.Clean(equityimplied.CleanOptions{MaxMoneyness: in.maxMoneyness})
	if err != nil {
		return err
	}
	showChain(r, clean)

	r.Heading("The volatility surface")
	surfaces, err := fitSurfaces(r, clean.Expiries, in.fitUpTo)
	if err != nil {
		return err
	}
	chosen, err := surfaces.named(in.surface)
	if err != nil {
		return err
	}

	r.Heading("The index at the tranches' maturity")
	credit, err := in.readCredit(r)
	if err != nil {
		return err
	}
	density, err := equityimplied.NewDensity(chosen, 1, credit.maturity, equityimplied.DensityOptions{})
	if err != nil {
		return err
	}
	if err := showDensity(r, chosen, density, credit.maturity); err != nil {
		return err
	}

	r.Heading("Tranches at one correlation")
	model, err := equityimplied.NewLargePool(density, credit.hazard, credit.recovery, in.correlation)
	if err != nil {
		return err
	}
	gaussian := copula.LargePoolFamily(credit.hazard, credit.recovery)
	if err := showPrices(r, credit, density, in.correlation); err != nil {
		return err
	}
	if err := showLosses(r, credit, model, gaussian, in.correlation); err != nil {
		return err
	}

	r.Heading("The skew that one correlation produces")
	if err := showSkew(r, credit, model, gaussian, in.correlation); err != nil {
		return err
	}

	r.Heading("Senior tranches at the equity tranche's correlation")
	comparison, err := equityimplied.Compare(equityimplied.Day{
		Family: equityimplied.LargePoolFamily(density, credit.hazard, credit.recovery), Gaussian: gaussian,
		Terms: credit.terms, Quotes: credit.quotes,
	})
	if err != nil {
		return err
	}
	showComparison(r, comparison)
	return nil
}
