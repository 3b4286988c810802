package tranche

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/portcredit/portcredit/internal/check"
)

// BaseCurve is the model that prices each base tranche at its own correlation. Correlation is linear in the
// strike between the given points and flat outside them. That is market practice, but it is not a loss
// distribution and can hold arbitrage: see [FindArbitrage].
type BaseCurve struct {
	family Family
	points []BaseCorrelation
}

// NewBaseCurve returns the curve through points in any order, such as those of a [BaseCalibration].
func NewBaseCurve(family Family, points []BaseCorrelation) (BaseCurve, error) {
	if family == nil {
		return BaseCurve{}, check.Invalid("family", "is nil")
	}
	points, err := sortedPoints(points)
	if err != nil {
		return BaseCurve{}, err
	}
	return BaseCurve{family, points}, nil
}

func sortedPoints(points []BaseCorrelation) ([]BaseCorrelation, error) {
	points = slices.Clone(points)
	slices.SortFunc(points, func(a, b BaseCorrelation) int { return cmp.Compare(a.Strike, b.Strike) })
	for i, p := range points {
		if err := check.First(check.Fraction("base strike", p.Strike), check.Fraction("base correlation", p.Correlation)); err != nil {
			return nil, err
		}
		if i > 0 && p.Strike == points[i-1].Strike {
			return nil, check.Invalid("base correlations", "strike %v is given twice", p.Strike)
		}
	}
	return points, check.NotEmpty("base correlations", len(points))
}

// Points returns a copy of the curve's points, in rising order of strike.
func (c BaseCurve) Points() []BaseCorrelation { return slices.Clone(c.points) }

// Correlation returns the base correlation at a strike.
func (c BaseCurve) Correlation(strike float64) (float64, error) {
	if err := check.First(check.NotEmpty("base correlations", len(c.points)), check.Fraction("strike", strike)); err != nil {
		return 0, err
	}
	i, found := slices.BinarySearchFunc(c.points, strike, func(p BaseCorrelation, k float64) int { return cmp.Compare(p.Strike, k) })
	if found || i == 0 || i == len(c.points) {
		return c.points[min(i, len(c.points)-1)].Correlation, nil
	}
	below, above := c.points[i-1], c.points[i]
	share := (strike - below.Strike) / (above.Strike - below.Strike)
	return below.Correlation + share*(above.Correlation-below.Correlation), nil
}

// BaseLoss implements [Model].
func (c BaseCurve) BaseLoss(times, strikes []float64) (*mat.Dense, error) {
	return c.family.byStrike(baseLoss, times, strikes, c.Correlation)
}

// BaseRecovery implements [RecoveryModel]. Recoveries beyond k amortise the base tranche [0, 1 − k], so they
// take its correlation.
func (c BaseCurve) BaseRecovery(times, strikes []float64) (*mat.Dense, error) {
	return c.family.byStrike(baseRecovery, times, strikes, func(k float64) (float64, error) { return c.Correlation(1 - k) })
}

// byStrike evaluates each strike on the model of its own correlation, with one call for strikes that share one.
func (f Family) byStrike(
	evaluate func(model Model, times, strikes []float64) (*mat.Dense, error),
	times, strikes []float64,
	correlationAt func(strike float64) (float64, error),
) (*mat.Dense, error) {
	if err := check.Grid(times, strikes); err != nil {
		return nil, err
	}
	var correlations []float64
	columnsOf := map[float64][]int{}
	for j, k := range strikes {
		correlation, err := correlationAt(k)
		if err != nil {
			return nil, err
		}
		if columnsOf[correlation] == nil {
			correlations = append(correlations, correlation)
		}
		columnsOf[correlation] = append(columnsOf[correlation], j)
	}
	grid := mat.NewDense(len(times), len(strikes), nil)
	for _, correlation := range correlations {
		model, err := f.at(correlation)
		if err != nil {
			return nil, err
		}
		columns := columnsOf[correlation]
		shared := make([]float64, len(columns))
		for i, j := range columns {
			shared[i] = strikes[j]
		}
		part, err := evaluate(model, times, shared)
		if err != nil {
			return nil, err
		}
		for i, j := range columns {
			grid.SetCol(j, mat.Col(nil, i, part))
		}
	}
	return grid, nil
}
