package toploss

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/tranche"
)

// FittedParameter is one fitted parameter.
type FittedParameter struct {
	Setting
	// StdErr is Gallant's asymptotic standard error, which allows for the estimated intensities and treats the
	// errors as independent. It is 0 where none exists: at a boundary, for a parameter that does not move the
	// prices, and in a fit with no degrees of freedom.
	StdErr float64 `json:"std_err"`
	// AtBoundary says that the value is at an end of the range searched.
	AtBoundary bool `json:"at_boundary"`
	// Identified says that the quotes pin the parameter down: it has a standard error, smaller than its value.
	Identified bool `json:"identified"`
}

// estimates takes the covariance s²(JᵀJ)⁻¹ of the shared parameters from the Jacobian with the intensities
// eliminated, which gives the same block as inverting the whole matrix. Parameters at a boundary count as fixed.
func (p profile) estimates(best *point, degreesOfFreedom int) []FittedParameter {
	var estimates []FittedParameter
	var interior []int
	for j, c := range p.free {
		value := c.decode(best.x[j])
		estimates = append(estimates, FittedParameter{Setting: Setting{c.factor, c.parameter, value}, AtBoundary: value == c.low || value == c.high})
		if !estimates[j].AtBoundary {
			interior = append(interior, j)
		}
	}
	if len(interior) == 0 || degreesOfFreedom == 0 {
		return estimates
	}
	// Each column is the change in the errors for a change in its parameter by its own value.
	jacobian := mat.NewDense(len(best.residuals), len(interior), nil)
	for column, j := range interior {
		c, value := p.free[j], estimates[j].Value
		perLog := value
		switch c.parameter {
		case JumpSize:
			perLog = value / math.Expm1(value)
		case Volatility:
			perLog = 2 * value * value
		}
		for row := range best.residuals {
			jacobian.Set(row, column, perLog*best.jacobian[row*len(p.free)+j])
		}
	}
	var svd mat.SVD
	if !svd.Factorize(jacobian, mat.SVDThinV) {
		return estimates
	}
	var directions mat.Dense
	svd.VTo(&directions)
	singular := svd.Values(nil)
	flat := 0.0 // a direction that moves the prices by less than this is lost in their rounding
	for _, m := range p.markets {
		for _, q := range m.quotes {
			flat = math.Hypot(flat, 1e-10*q.scale)
		}
	}
	for column, j := range interior {
		var variance, undetermined float64
		for k, loading := range directions.RawRowView(column) {
			if singular[k] > flat {
				variance += loading * loading / (singular[k] * singular[k])
			} else {
				undetermined += loading * loading
			}
		}
		if e := &estimates[j]; undetermined < 1e-6 {
			e.StdErr = e.Value * math.Sqrt(variance*best.sumSquares/float64(degreesOfFreedom))
			e.Identified = e.StdErr < e.Value
		}
	}
	return estimates
}

// TrancheErrors describes one tranche's spread errors, per year, over the days on which it is quoted. A
// statistic that needs more days or more variation than there is, is 0.
type TrancheErrors struct {
	tranche.Tranche
	Days   int     `json:"days"`
	RMSE   float64 `json:"rmse"`
	Mean   float64 `json:"mean"`
	StdDev float64 `json:"std_dev"`
	// SerialCorrelation is the first-order autocorrelation, from each quoted day to the next.
	SerialCorrelation float64 `json:"serial_correlation"`
	// TStatistic tests the mean against 0, with the variance of the mean of an AR(1) of that correlation.
	TStatistic float64 `json:"t_statistic"`
}

func (f *Fit) describeErrors() {
	byTranche := map[tranche.Tranche][]float64{}
	var errors, spreads []float64
	for _, day := range f.Days {
		for _, r := range day.Repriced {
			errors = append(errors, r.SpreadError())
			spreads = append(spreads, r.Legs.ParSpread()-r.SpreadError())
			byTranche[r.Quote.Tranche] = append(byTranche[r.Quote.Tranche], r.SpreadError())
		}
	}
	f.RMSE = rootMeanSquare(errors)
	if variance := stat.PopVariance(spreads, nil); variance > 1e-30 {
		f.RSquared = 1 - f.RMSE*f.RMSE/variance
	}
	for _, t := range slices.SortedFunc(maps.Keys(byTranche), func(a, b tranche.Tranche) int {
		return cmp.Or(cmp.Compare(a.Attach, b.Attach), cmp.Compare(a.Detach, b.Detach))
	}) {
		f.Tranches = append(f.Tranches, describeTranche(t, byTranche[t]))
	}
}

func describeTranche(t tranche.Tranche, errors []float64) TrancheErrors {
	n := len(errors)
	result := TrancheErrors{Tranche: t, Days: n, RMSE: rootMeanSquare(errors), Mean: stat.Mean(errors, nil)}
	deviations := slices.Clone(errors)
	floats.AddConst(-result.Mean, deviations)
	squares := floats.Dot(deviations, deviations)
	if squares <= 1e-28*result.Mean*result.Mean {
		return result
	}
	result.StdDev = math.Sqrt(squares / float64(n-1))
	result.SerialCorrelation = floats.Dot(deviations[1:], deviations[:n-1]) / squares
	result.TStatistic = result.Mean / result.StdDev * math.Sqrt(float64(n)/varianceInflation(result.SerialCorrelation, n))
	return result
}

// varianceInflation returns the variance of the mean of n values of an AR(1), over that of independent values.
func varianceInflation(correlation float64, n int) float64 {
	inflation, power := 1.0, 1.0
	for lag := 1; lag < n && math.Abs(power) > 1e-17; lag++ {
		power *= correlation
		inflation += 2 * (1 - float64(lag)/float64(n)) * power
	}
	return inflation
}

func rootMeanSquare(values []float64) float64 {
	return floats.Norm(values, 2) / math.Sqrt(float64(max(len(values), 1)))
}

// Comparison tests whether a larger model explains more than a smaller one that it contains. Small p-values say
// that it does. Both are approximate, as the smaller model lies on the boundary of the larger.
type Comparison struct {
	// Restrictions is the number of extra parameters and intensities: days + 2 for one more factor.
	Restrictions int `json:"restrictions"`
	// ChiSquare is the paper's likelihood ratio: days × ln(the ratio of the sums of squares). Counting each day as
	// one observation makes it cautious.
	ChiSquare float64 `json:"chi_square"`
	PValue    float64 `json:"p_value"`
	// F is the usual statistic of nonlinear least squares, which counts every quote.
	F       float64 `json:"f"`
	FPValue float64 `json:"f_p_value"`
}

// Compare tests a fit against one with fewer factors or free parameters, made on the same days and weights.
// If the larger fits no better, the statistics are 0 and the p-values 1.
func Compare(smaller, larger Fit) (Comparison, error) {
	if err := check.First(
		check.NotEmpty("larger fit's days", len(larger.Days)),
		check.SameLength("smaller fit's days", len(smaller.Days), "the larger fit", len(larger.Days)),
		check.NonNegative("smaller fit's sum of squares", smaller.SumSquares),
		check.NonNegative("larger fit's sum of squares", larger.SumSquares),
		check.Between("larger fit's degrees of freedom", float64(larger.DegreesOfFreedom), 1, maxDays*maxQuotes),
		check.Between("smaller fit's degrees of freedom", float64(smaller.DegreesOfFreedom), float64(larger.DegreesOfFreedom+1), maxDays*maxQuotes),
	); err != nil {
		return Comparison{}, err
	}
	for d, day := range larger.Days {
		if !slices.EqualFunc(day.Repriced, smaller.Days[d].Repriced, func(a, b tranche.Repricing) bool { return a.Quote == b.Quote }) {
			return Comparison{}, check.Invalid(cmp.Or(day.Date.String(), check.Index("days", d)), "the two fits are of different quotes")
		}
	}
	c := Comparison{Restrictions: smaller.DegreesOfFreedom - larger.DegreesOfFreedom, PValue: 1, FPValue: 1}
	if smaller.SumSquares > larger.SumSquares {
		ratio := min(smaller.SumSquares/larger.SumSquares, 1e100) // finite even after a perfect fit
		restrictions, left := float64(c.Restrictions), float64(larger.DegreesOfFreedom)
		c.ChiSquare, c.F = float64(len(larger.Days))*math.Log(ratio), (ratio-1)*left/restrictions
		c.PValue = distuv.ChiSquared{K: restrictions}.Survival(c.ChiSquare)
		c.FPValue = distuv.Beta{Alpha: left / 2, Beta: restrictions / 2}.CDF(1 / ratio)
	}
	return c, nil
}
