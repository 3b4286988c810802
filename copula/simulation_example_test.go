package copula_test

import (
	"context"
	"fmt"

	"github.com/portcredit/portcredit/copula"
	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/tranche"
)

func ExampleSimulate() {
	hazard, _ := curve.FlatHazard(0.01)
	pool, _ := copula.HomogeneousPool(50, hazard, 0.4)
	terms, _ := tranche.QuarterlyTerms(5, 0.03, tranche.Midpoint)

	// Five sectors of ten names, with a correlation of 0.5 within a sector and 0.2 between sectors.
	correlations := make([][]float64, len(pool))
	for i := range pool {
		for j := range pool {
			correlation := 0.2
			if i/10 == j/10 {
				correlation = 0.5
			}
			correlations[i] = append(correlations[i], correlation)
		}
		correlations[i][i] = 1
	}
	for _, c := range []copula.MatrixCopula{{Correlations: correlations}, {Correlations: correlations, DegreesOfFreedom: 5}} {
		simulation, err := copula.Simulate(context.Background(), pool, c, copula.SimulationOptions{Maturity: 5, Paths: 20_000, Seed: 1})
		if err != nil {
			fmt.Println(err)
			return
		}
		senior, _ := tranche.PriceSimulated(simulation, terms, tranche.Tranche{Attach: 0.15, Detach: 0.3})
		fmt.Printf("%.1f ± %.1f bp\n", 1e4*senior[0].ParSpread(), 1e4*senior[0].ParSpreadStdErr())
	}
	// Output:
	// 14.0 ± 0.4 bp
	// 39.8 ± 0.6 bp
}

func ExampleSimulateDefaults() {
	hazard, _ := curve.FlatHazard(0.1)
	pool, _ := copula.HomogeneousPool(3, hazard, 0.4)
	c := copula.MatrixCopula{Correlations: [][]float64{{1, 0.9, 0}, {0.9, 1, 0}, {0, 0, 1}}}
	paths, _ := copula.SimulateDefaults(context.Background(), pool, c, copula.SimulationOptions{Maturity: 5, Paths: 3, Seed: 2})
	for i, path := range paths {
		for _, d := range path {
			fmt.Printf("path %d: name %d defaults after %.2f years\n", i, d.Name, d.Time)
		}
	}
	// Output:
	// path 0: name 0 defaults after 1.95 years
	// path 1: name 2 defaults after 2.56 years
	// path 2: name 1 defaults after 3.85 years
}

func ExampleMerge() {
	hazard, _ := curve.FlatHazard(0.1)
	pool, _ := copula.HomogeneousPool(2, hazard, 0.4)
	c := copula.MatrixCopula{Correlations: [][]float64{{1, 0.5}, {0.5, 1}}}

	// Each part could run on another machine and come back as JSON.
	first, _ := copula.Simulate(context.Background(), pool, c, copula.SimulationOptions{Maturity: 5, Paths: 1000})
	second, _ := copula.Simulate(context.Background(), pool, c, copula.SimulationOptions{Maturity: 5, Paths: 500, FirstPath: 1000})
	whole, err := copula.Merge(first, second)
	fmt.Println(whole.Paths(), err)
	// Output:
	// 1500 <nil>
}
