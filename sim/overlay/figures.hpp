#pragma once

namespace gcs::sim {

/// Repeats the measurements of Lavi, Cidon and Keidar's sections 5 and 6, adds the bill and a large
/// deployment, and prints Markdown.
void print_gateway_figures();

} // namespace gcs::sim
