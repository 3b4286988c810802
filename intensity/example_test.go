package intensity_test

import (
	"fmt"
	"log"
	"math"

	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/intensity"
	"github.com/portcredit/portcredit/panel"
)

// A five-year contract with a 100 bp coupon is quoted at 250 bp. What changes hands?
func ExampleCDS() {
	trade, _ := curve.ParseDate("2025-11-19")
	maturity, _ := curve.StandardMaturity(trade, curve.Years(5))
	discount, _ := curve.FlatDiscount(0.035)
	cds := intensity.CDS{Trade: trade, Maturity: maturity, Coupon: 0.01, Recovery: 0.4, Notional: 10e6}

	hazard, err := cds.FlatHazard(discount, 0.025)
	if err != nil {
		log.Fatal(err)
	}
	value, err := cds.Price(discount, hazard)
	if err != nil {
		log.Fatal(err)
	}
	risk, err := cds.CS01(discount, []intensity.Quote{{Maturity: maturity, Running: 0.025}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("upfront %.2f, accrued %.2f, cash %.2f, CS01 %.2f\n", value.Upfront, value.Accrued, value.Cash, risk.Parallel)
	// Output: upfront 637563.48, accrued 16388.89, cash 621174.60, CS01 3993.87
}

func ExampleBootstrap() {
	trade, _ := curve.ParseDate("2025-11-19")
	discount, _ := curve.FlatDiscount(0.035)
	hazard, err := intensity.Bootstrap(trade, discount, []intensity.Quote{
		{Tenor: curve.Years(1), Running: 0.006},               // a par spread of 60 bp
		{Tenor: curve.Years(5), Running: 0.01, Upfront: 0.02}, // 2 points upfront and 100 bp running
	}, 0.4)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("hazard rates %.4f, five-year survival %.4f\n", hazard.Rates(), hazard.Survival(5))
	// Output: hazard rates [0.0101 0.0288], five-year survival 0.8835
}

func ExampleAdjustToIndex() {
	trade, _ := curve.ParseDate("2025-11-19")
	maturity, _ := curve.StandardMaturity(trade, curve.Years(5))
	discount, _ := curve.FlatDiscount(0.035)
	names, err := intensity.BootstrapNames(trade, discount, []intensity.Credit{
		{ID: "Safe", Notional: 1, Recovery: 0.4, Quotes: []intensity.Quote{{Maturity: maturity, Running: 0.003}}},
		{ID: "Risky", Notional: 1, Recovery: 0.4, Quotes: []intensity.Quote{{Maturity: maturity, Running: 0.017}}},
	})
	if err != nil {
		log.Fatal(err)
	}
	intrinsic, err := intensity.IndexLegs(trade, maturity, discount, names)
	if err != nil {
		log.Fatal(err)
	}

	// The index is quoted at 90 bp, and trades with a coupon of 100 bp.
	upfront, err := intensity.CDS{Trade: trade, Maturity: maturity, Coupon: 0.01, Recovery: 0.4}.Upfront(discount, 0.009)
	if err != nil {
		log.Fatal(err)
	}
	adjusted, err := intensity.AdjustToIndex(trade, discount, names, []intensity.Quote{{Maturity: maturity, Running: 0.01, Upfront: upfront}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("intrinsic spread %.1f bp, hazard rates scaled by %.3f\n", 1e4*intrinsic.ParSpread(), adjusted.Factors[0])
	// Output: intrinsic spread 98.0 bp, hazard rates scaled by 0.917
}

func ExamplePrice() {
	schedule, _ := curve.Quarterly(5)
	discount, _ := curve.FlatDiscount(0.03)
	survival, _ := intensity.CIR{Reversion: 0.3, Mean: 0.02, Volatility: 0.1}.Curve(0.005)
	legs, err := intensity.Price(schedule, discount, survival, 0.4)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f bp\n", 1e4*legs.ParSpread())
	// Output: 71.6 bp
}

func ExampleConstantIntensities() {
	spreads, _ := panel.New(nil, []string{"A", "B"}, [][]float64{{0.004247, 0.012}, {0.0045, math.NaN()}})
	intensities, err := intensity.ConstantIntensities(spreads, 0.4, 0.045)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("A starts at %.4f; B has a second day: %v\n", intensities.Values[0][0].Number, intensities.Values[1][1].Present)
	// Output: A starts at 0.0071; B has a second day: false
}

func ExampleFitCIR() {
	// Twenty years of simulated weekly spreads.
	spreads := simulateCIR(intensity.CIR{Reversion: 0.5, Mean: 0.02, Volatility: 0.06}, 1040, 1)
	history := panel.Series{Name: "Simulated", Values: panel.Values(spreads)}

	terms := intensity.MonthlyTerms{Maturity: 5, Recovery: 0.4, Rate: 0.04}
	fit, err := intensity.FitCIR(history, terms, intensity.CIROptions{Step: 1.0 / 52})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("speed %.2f ± %.2f, mean %.3f, at a boundary: %v\n", fit.Model.Reversion, fit.StdErr.Reversion, fit.Model.Mean, fit.AtBoundary)
	// Output: speed 0.53 ± 0.11, mean 0.020, at a boundary: false
}
