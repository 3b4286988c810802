package normal

import (
	"math"

	"github.com/portcredit/portcredit/internal/quadrature"
)

// Bivariate returns P(X ≤ x, Y ≤ y) for standard normals with correlation rho, to about 1e-15. gonum has no
// multivariate distribution function.
func Bivariate(x, y, rho float64) float64 {
	switch {
	case x < -40 || y < -40:
		return 0
	case x > 40 || y > 40 || rho >= 1:
		return CDF(min(x, y))
	case rho <= -1:
		return max(CDF(x)-CDF(-y), 0)
	case rho < -0.8:
		return max(CDF(x)-Bivariate(x, -y, -rho), 0)
	case rho > 0.8:
		// Split the region along x − y, where the two halves have a small correlation and a smooth integrand.
		residual := math.Sqrt((1 - rho) / 2)
		split := (x - y) / (2 * residual)
		return Bivariate(split, y, -residual) + Bivariate(-split, x, -residual)
	}
	// The derivative in rho is the bivariate density; rho = sin θ removes its singularity.
	dependence := quadrature.Legendre16.Integrate(func(theta float64) float64 {
		sin := math.Sin(theta)
		return math.Exp((x*y*sin - (x*x+y*y)/2) / (1 - sin*sin))
	}, 0, math.Asin(rho))
	return max(CDF(x)*CDF(y)+dependence/(2*math.Pi), 0)
}
