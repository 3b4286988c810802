package copula_test

import (
	"context"
	"fmt"

	"github.com/portcredit/portcredit/copula"
	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/tranche"
)

func ExampleNew() {
	hazard, _ := curve.FlatHazard(0.01)
	pool, _ := copula.HomogeneousPool(100, hazard, 0.4)
	terms, _ := tranche.QuarterlyTerms(5, 0.05, tranche.Midpoint)
	for _, c := range []copula.Copula{copula.Gaussian{Correlation: 0.3}, copula.DoubleT{Correlation: 0.3, DegreesOfFreedom: 5}} {
		model, err := copula.New(pool, c, copula.Options{})
		if err != nil {
			fmt.Println(err)
			return
		}
		legs, _ := tranche.Price(model, terms, tranche.Tranche{Attach: 0.03, Detach: 0.06})
		fmt.Printf("%T: %.0f bp\n", c, 1e4*legs[0].ParSpread())
	}
	// Output:
	// copula.Gaussian: 474 bp
	// copula.DoubleT: 361 bp
}

func ExampleGaussianFamily() {
	hazard, _ := curve.FlatHazard(0.00382)
	pool, _ := copula.HomogeneousPool(125, hazard, 0.4)
	terms, _ := tranche.QuarterlyTerms(5, 0.03, tranche.Midpoint)
	calibration, err := tranche.BootstrapBase(copula.GaussianFamily(pool, copula.Options{}), terms, []tranche.Quote{
		{Tranche: tranche.Tranche{Attach: 0, Detach: 0.03}, Running: 0.05, Upfront: 0.1034},
		{Tranche: tranche.Tranche{Attach: 0.03, Detach: 0.06}, Running: 0.004159},
	})
	fmt.Printf("%.3f %v\n", calibration.Correlations, err)
	// Output:
	// [{0.030 0.177} {0.060 0.285}] <nil>
}

func ExampleMarket_NameDeltas() {
	safe, _ := curve.FlatHazard(0.005)
	risky, _ := curve.FlatHazard(0.05)
	pool, _ := copula.HomogeneousPool(125, safe, 0.4)
	pool[0].Curve = risky
	terms, _ := tranche.QuarterlyTerms(5, 0.03, tranche.Midpoint)
	market := copula.Market{Pool: pool, Copula: copula.Gaussian{Correlation: 0.3}}

	// Protection bought on 10 million of equity. A dated tranche.Trade gives its own Position.
	equity := tranche.Position{Tranche: tranche.Tranche{Detach: 0.03}, Terms: terms, Notional: 10e6, Coupon: 0.05}
	deltas, _ := market.NameDeltas(context.Background(), equity)
	jumps, _ := market.JumpToDefault(context.Background(), equity)
	fmt.Printf("risky name: %.0f per bp, %.0f on default\n", deltas[0][0], jumps[0][0])
	fmt.Printf("safe name:  %.0f per bp, %.0f on default\n", deltas[0][1], jumps[0][1])
	// Output:
	// risky name: 837 per bp, 1465995 on default
	// safe name:  647 per bp, 1669804 on default
}

func ExampleModel_Shortfall() {
	hazard, _ := curve.FlatHazard(0.01)
	pool, _ := copula.HomogeneousPool(50, hazard, 0.4)
	pool[0].Notional = 5
	model, _ := copula.New(pool, copula.Gaussian{Correlation: 0.2}, copula.Options{})
	tail, _ := model.Shortfall(1, 0.99)
	fmt.Printf("VaR %.4f, shortfall %.4f, of which the large name %.4f\n", tail.ValueAtRisk, tail.ExpectedShortfall, tail.Contributions[0])
	// Output:
	// VaR 0.0667, shortfall 0.0855, of which the large name 0.0304
}

func ExampleModel_NthToDefault() {
	hazard, _ := curve.FlatHazard(0.01)
	pool, _ := copula.HomogeneousPool(10, hazard, 0.4)
	terms, _ := tranche.QuarterlyTerms(5, 0.05, tranche.Midpoint)
	model, _ := copula.New(pool, copula.Gaussian{Correlation: 0.3}, copula.Options{})
	legs, _ := model.NthToDefault(terms, 1, 2)
	fmt.Printf("first %.0f bp, second %.0f bp\n", 1e4*legs[0].ParSpread(), 1e4*legs[1].ParSpread())
	// Output:
	// first 441 bp, second 139 bp
}

func ExampleFitQuotes() {
	hazard, _ := curve.FlatHazard(0.00382)
	pool, _ := copula.HomogeneousPool(125, hazard, 0.4)
	terms, _ := tranche.QuarterlyTerms(5, 0.03, tranche.Midpoint)
	quotes := []tranche.Quote{
		{Tranche: tranche.Tranche{Attach: 0, Detach: 0.03}, Running: 0.05, Upfront: 0.1034},
		{Tranche: tranche.Tranche{Attach: 0.03, Detach: 0.06}, Running: 0.004159},
		{Tranche: tranche.Tranche{Attach: 0.06, Detach: 0.09}, Running: 0.001195},
		{Tranche: tranche.Tranche{Attach: 0.09, Detach: 0.12}, Running: 0.00056},
	}
	start := copula.DoubleT{Correlation: 0.2, DegreesOfFreedom: 4}
	fit, err := copula.FitQuotes(context.Background(), pool, start, terms, quotes, copula.FitOptions{})
	fmt.Printf("correlation %.2f, %.1f degrees of freedom, %v\n", fit.Copula.Correlation, fit.Copula.DegreesOfFreedom, err)
	// Output:
	// correlation 0.15, 5.1 degrees of freedom, <nil>
}
