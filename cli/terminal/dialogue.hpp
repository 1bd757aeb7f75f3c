#pragma once

// Remarks and questions to the user. They go to standard error, since a program may read the
// output.

#include <string>

namespace gcs::cli {

void tell(const std::string& sentence);
/// Empty if nothing is typed, or if there is no terminal to ask on.
std::string ask(const std::string& question);

/// From now on Ctrl-C and its kin only make stop_if_interrupted() throw Failure, so that a claim
/// which was not finished is taken back.
void catch_interruptions();
void stop_if_interrupted();

} // namespace gcs::cli
