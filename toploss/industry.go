package toploss

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/panel"
)

// Component is a principal component of a correlation matrix, regressed on industry dummies.
type Component struct {
	VarianceShare float64 `json:"variance_share"` // its eigenvalue over the number of names
	// Loadings is its eigenvector, in the order of the panel's names, with length 1 and a sum of 0 or more.
	Loadings   []float64        `json:"loadings"`
	Industries []IndustryEffect `json:"industries"` // in alphabetical order
	// RSquared and AdjustedRSquared measure the loadings about their overall mean. Both are 0 if those are equal.
	RSquared         float64 `json:"r_squared"`
	AdjustedRSquared float64 `json:"adjusted_r_squared"`
}

// IndustryEffect is the coefficient on one industry's dummy. There is no constant, so it is the industry's mean
// loading. Where the dummies leave no residual, StdErr and TStatistic are 0 and PValue is 1.
type IndustryEffect struct {
	Industry    string  `json:"industry"`
	Names       int     `json:"names"`
	Coefficient float64 `json:"coefficient"`
	StdErr      float64 `json:"std_err"`
	TStatistic  float64 `json:"t_statistic"`
	PValue      float64 `json:"p_value"` // two-sided
}

// IndustryComponents returns the first count principal components of the correlations between the names' daily
// changes, each regressed on industry dummies. If defaults cluster by industry, the dummies explain the
// components after the first.
//
// Pass changes, from [panel.Panel.Differences] or [panel.Panel.LogReturns], and the industry of every name.
// With gaps, each pair is correlated over the days that it shares.
func IndustryComponents(changes panel.Panel, industries map[string]string, count int) ([]Component, error) {
	if err := check.First(changes.Validate(), check.Between("count", float64(count), 1, float64(len(changes.Names)))); err != nil {
		return nil, err
	}
	n := len(changes.Names)
	members := map[string][]int{}
	for i, name := range changes.Names {
		if strings.TrimSpace(industries[name]) == "" {
			return nil, check.Invalid("industries", "%q has none", name)
		}
		members[industries[name]] = append(members[industries[name]], i)
	}
	if len(members) == n {
		return nil, check.Invalid("industries", "each of the %d names has its own, which leaves nothing to test", n)
	}
	table, err := changes.CoMovement()
	if err != nil {
		return nil, err
	}
	correlation := mat.NewSymDense(n, nil)
	for i, row := range table.Correlation {
		for j, value := range row[:i+1] {
			if !value.Present {
				return nil, check.Invalid("changes", "%q and %q have no correlation: they share under 3 days, or one is constant", table.Names[j], table.Names[i])
			}
			correlation.SetSym(i, j, value.Number)
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(correlation, true) {
		return nil, fmt.Errorf("%w: eigenvalues of the correlation matrix", portcredit.ErrNoConvergence)
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	components := make([]Component, count)
	for k := range components {
		loadings := mat.Col(nil, n-1-k, &vectors)
		if floats.Sum(loadings) < 0 {
			floats.Scale(-1, loadings)
		}
		components[k] = regress(loadings, members)
		components[k].VarianceShare = values[n-1-k] / float64(n)
	}
	return components, nil
}

func regress(loadings []float64, members map[string][]int) Component {
	c := Component{Loadings: loadings}
	residual := 0.0
	for _, industry := range slices.Sorted(maps.Keys(members)) {
		own := permute(loadings, members[industry])
		mean, variance := stat.PopMeanVariance(own, nil)
		residual += variance * float64(len(own))
		c.Industries = append(c.Industries, IndustryEffect{Industry: industry, Names: len(own), Coefficient: mean, PValue: 1})
	}
	const rounding = 1e-24 // in a sum of squares of a unit vector's differences
	n := float64(len(loadings))
	freedom := n - float64(len(members))
	if total := n * stat.PopVariance(loadings, nil); total > rounding {
		c.RSquared, c.AdjustedRSquared = 1-residual/total, 1-residual/total*(n-1)/freedom
	}
	if residual <= rounding {
		return c
	}
	for i := range c.Industries {
		e := &c.Industries[i]
		e.StdErr = math.Sqrt(residual / freedom / float64(e.Names))
		e.TStatistic = e.Coefficient / e.StdErr
		e.PValue = 2 * distuv.StudentsT{Sigma: 1, Nu: freedom}.Survival(math.Abs(e.TStatistic))
	}
	return c
}
