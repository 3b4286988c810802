package copula

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/portcredit/portcredit/internal/check"
)

// MatrixCopula is the Gaussian or Student t copula with a correlation for each pair of names. It has no single
// factor to integrate over, so it is not a [Copula]: [Simulate] prices it.
type MatrixCopula struct {
	// Correlations has a row and a column for each name of the pool. It must be symmetric and positive
	// semi-definite with 1 on its diagonal, each to about 1e-9. It may be singular.
	Correlations [][]float64 `json:"correlations"`
	// DegreesOfFreedom is 0 for the Gaussian copula, or from 1 to 10,000 for the t copula, in which one chi-square
	// variable scales every name. Unlike in [DoubleT], names then default together even at a correlation of 0.
	DegreesOfFreedom float64 `json:"degrees_of_freedom,omitempty"`
}

const (
	// maxMatrixNames is a matrix of 128 MiB.
	maxMatrixNames  = 4096
	matrixTolerance = 1e-9
)

// Validate requires a correlation matrix of up to 4096 names, and says at which entry or row it is not one.
func (c MatrixCopula) Validate() error {
	_, err := c.root(context.Background())
	return err
}

func (c MatrixCopula) clone() MatrixCopula {
	c.Correlations = slices.Clone(c.Correlations)
	for i, row := range c.Correlations {
		c.Correlations[i] = slices.Clone(row)
	}
	return c
}

func (c MatrixCopula) equal(other MatrixCopula) bool {
	return c.DegreesOfFreedom == other.DegreesOfFreedom && slices.EqualFunc(c.Correlations, other.Correlations, slices.Equal)
}

func matrixEntry(i, j int) string { return fmt.Sprintf("correlations[%d][%d]", i, j) }

// checkEntries checks all but definiteness.
func (c MatrixCopula) checkEntries(ctx context.Context) error {
	n := len(c.Correlations)
	if err := check.First(check.NotEmpty("correlations", n), check.Size("rows of correlations", n, maxMatrixNames)); err != nil {
		return err
	}
	if nu := c.DegreesOfFreedom; nu != 0 {
		if err := check.Between("degrees of freedom", nu, 1, 1e4); err != nil {
			return err
		}
	}
	for i, row := range c.Correlations {
		if err := check.First(ctx.Err(), check.SameLength(check.Index("correlations", i), len(row), "correlations", n)); err != nil {
			return err
		}
		for j, rho := range row {
			switch {
			case i == j && !(math.Abs(rho-1) <= matrixTolerance):
				return check.Invalid(matrixEntry(i, j), "is %v, and the diagonal must be 1", rho)
			case !(math.Abs(rho) <= 1+matrixTolerance):
				return check.Between(matrixEntry(i, j), rho, -1, 1)
			case j < i && math.Abs(rho-c.Correlations[j][i]) > matrixTolerance:
				return check.Invalid(matrixEntry(i, j), "is %v but %s is %v: the matrix is not symmetric", rho, matrixEntry(j, i), c.Correlations[j][i])
			}
		}
	}
	return nil
}

// matrixRoot is L with LLᵀ the correlation matrix. It has a column for each unit of rank.
type matrixRoot struct {
	// order has the names as they were eliminated, so that their rows grow in length.
	order []int
	rows  [][]float64 // by name, without the zeros at their ends
}

// root is Cholesky's method with pivoting, which a singular matrix needs. gonum's cannot be cancelled and does not
// say where a matrix fails. It also pivots on the largest variance, so that the least change in a correlation could
// reorder the names and redraw every path; this one keeps their order while that is stable.
func (c MatrixCopula) root(ctx context.Context) (matrixRoot, error) {
	if err := c.checkEntries(ctx); err != nil {
		return matrixRoot{}, err
	}
	n := len(c.Correlations)
	root := matrixRoot{rows: make([][]float64, n)}
	left, variances := make([]int, n), slices.Repeat([]float64{1}, n) // the variances are given the names in root.order
	for i := range left {
		left[i] = i
	}
	covariance := func(i, j int) float64 {
		return c.Correlations[i][j] - floats.Dot(root.rows[i], root.rows[j][:len(root.rows[i])])
	}
	for len(left) > 0 {
		if err := ctx.Err(); err != nil {
			return matrixRoot{}, err
		}
		largest := floats.Max(variances)
		if largest <= matrixTolerance/10 {
			break
		}
		at := slices.IndexFunc(left, func(i int) bool { return variances[i] >= largest/4 })
		pivot := left[at]
		deviation := math.Sqrt(variances[pivot])
		left, variances[pivot], root.order = slices.Delete(left, at, at+1), 0, append(root.order, pivot)
		for _, i := range left {
			loading := covariance(pivot, i) / deviation
			root.rows[i] = append(root.rows[i], loading)
			if variances[i] -= loading * loading; variances[i] < -matrixTolerance {
				return matrixRoot{}, check.Invalid(check.Index("correlations", i),
					"is not positive semi-definite with %s: they leave it a variance of %.3g", rowList(root.order), variances[i])
			}
		}
		root.rows[pivot] = append(root.rows[pivot], deviation)
	}
	// The names that are left are combinations of the others, which fixes their correlations with each other.
	for at, i := range left {
		if err := ctx.Err(); err != nil {
			return matrixRoot{}, err
		}
		for _, j := range left[:at] {
			if gap := covariance(i, j); math.Abs(gap) > 2*matrixTolerance {
				return matrixRoot{}, check.Invalid(matrixEntry(i, j), "is %v, which is not positive semi-definite with %s: they make it %.10g",
					c.Correlations[i][j], rowList(root.order), c.Correlations[i][j]-gap)
			}
		}
	}
	root.order = append(root.order, left...)
	return root, nil
}

// rowList names rows in a message.
func rowList(rows []int) string {
	if len(rows) <= 8 {
		return fmt.Sprintf("rows %v", slices.Sorted(slices.Values(rows)))
	}
	return fmt.Sprintf("%d rows from %d to %d", len(rows), slices.Min(rows), slices.Max(rows))
}
