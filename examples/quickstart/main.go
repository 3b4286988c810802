// Quickstart implies base and compound correlations from one day's tranche quotes, and prices another tranche from
// them. With no arguments it uses the published iTraxx Europe quotes of 2007-01-31; from your own files:
//
//	go run ./examples/quickstart -names FILE -quotes FILE -rates FILE -date 2025-11-19 -tenor 5Y -coupon 100
//
// ../internal/indexmarket shows how the files become curves.
package main

import (
	"context"
	"errors"

	"github.com/portcredit/portcredit/copula"
	"github.com/portcredit/portcredit/examples/internal/indexmarket"
	"github.com/portcredit/portcredit/examples/internal/report"
	"github.com/portcredit/portcredit/tranche"
)

func main() { report.Main(run) }

func run(_ context.Context, r *report.Report) error {
	files := indexmarket.AddFlags(r.Flags)
	attach := r.Flags.Float64("attach", 4, "attachment of the bespoke tranche, in `percent`")
	detach := r.Flags.Float64("detach", 8, "detachment of the bespoke tranche, in `percent`")
	if err := r.Start("From tranche quotes to base correlations"); err != nil {
		return err
	}

	r.Heading("The market")
	day, published, err := chooseMarket(r, files)
	if err != nil {
		return err
	}

	r.Heading("Implied correlations")
	family := copula.GaussianFamily(day.Pool, copula.Options{})
	calibration, bootstrapErr := tranche.BootstrapBase(family, day.Terms, day.Quotes)
	if len(calibration.Correlations) == 0 {
		return errors.Join(errors.New("no quote gives a base correlation"), bootstrapErr)
	}
	// A bootstrap that fails at one strike still holds those below it, so show them first.
	if err := showCorrelations(r, family, day.Terms, calibration, published); err != nil || bootstrapErr != nil {
		return errors.Join(bootstrapErr, err)
	}

	r.Heading("Repricing")
	base, err := tranche.NewBaseCurve(family, calibration.Correlations)
	if err != nil {
		return err
	}
	repriced, err := tranche.Reprice(base, day.Terms, day.Quotes)
	if err != nil {
		return err
	}
	showRepricing(r, repriced)

	r.Heading("A bespoke tranche")
	bespoke := tranche.Tranche{Attach: *attach / 100, Detach: *detach / 100}
	legs, err := tranche.Price(base, day.Terms, bespoke)
	if err != nil {
		return err
	}
	r.Text("On the interpolated curve, the %v tranche has a par spread of %s bp, or an upfront of %s with 100 bp running. Its expected loss is %s.",
		bespoke, report.BP(legs[0].ParSpread(), 2), report.Percent(legs[0].Upfront(0.01), 3), report.Percent(legs[0].ExpectedLoss, 3))
	return showArbitrage(r, base, day.Terms.Schedule.Maturity())
}

// hull is the base and compound correlations, in percent, that Hull's textbook prints for the published quotes.
var hull = [][]string{{"17.7", "17.7"}, {"28.4", "7.8"}, {"36.5", "14.0"}, {"43.2", "18.2"}, {"60.5", "23.3"}}

func chooseMarket(r *report.Report, files *indexmarket.Files) (day indexmarket.Day, published [][]string, err error) {
	if files.Given() {
		day, err = files.Load(r)
		return day, nil, err
	}
	r.Text("iTraxx Europe, five years, on 2007-01-31: 125 names with a hazard rate of 0.382%% and a recovery of 40%%, and a flat " +
		"rate of 3%%. The quotes and the published correlations are from Hull's Options, Futures, and Other Derivatives. " +
		"His base correlations come from summing losses at compound correlations, so they differ a little.")
	day, err = indexmarket.Published()
	return day, hull, err
}
