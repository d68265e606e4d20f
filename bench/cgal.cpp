#include "bench/cgal.hpp"

#include <memory>

#include <CGAL/Delaunay_triangulation_2.h>
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/Triangulation_hierarchy_2.h>
#include <CGAL/natural_neighbor_coordinates_2.h>

namespace {

using Kernel = CGAL::Exact_predicates_inexact_constructions_kernel;
using Point = Kernel::Point_2;
using Vertex =
    CGAL::Triangulation_hierarchy_vertex_base_2<CGAL::Triangulation_vertex_base_2<Kernel>>;
using Delaunay =
    CGAL::Delaunay_triangulation_2<Kernel, CGAL::Triangulation_data_structure_2<Vertex>>;

struct Sibson {
  CGAL::Triangulation_hierarchy_2<Delaunay> triangles;
  std::vector<std::pair<Point, double>> areas;

  // Fills `areas`, and returns their sum.
  double find(const double *query) {
    Point point(query[0], query[1]);
    areas.clear();
    return CGAL::natural_neighbor_coordinates_2(static_cast<const Delaunay &>(triangles), point,
                                                std::back_inserter(areas), triangles.locate(point))
        .second;
  }
};

} // namespace

Interpolator cgal_interpolator(const Points &rows) {
  std::vector<Point> points;
  points.reserve(rows.size());
  for (size_t i = 0; i < rows.size(); i++) points.emplace_back(rows[i][0], rows[i][1]);
  auto sibson = std::make_shared<Sibson>();
  sibson->triangles.insert(points.begin(), points.end());
  return {[sibson](const double *query) {
            Weights weights;
            double total = sibson->find(query);
            for (const auto &[point, area] : sibson->areas) {
              weights[{point.x(), point.y()}] = area / total;
            }
            return weights;
          },
          [sibson](const double *query) {
            sibson->find(query);
            return sibson->areas.size();
          }};
}
