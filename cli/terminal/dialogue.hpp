#pragma once

// Remarks and questions to the user. They go to standard error, since a program may read the
// output.

#include <string>

namespace gcs::cli {

void tell(const std::string& sentence);
/// Returns the answer. Empty if nothing is typed, or if there is no terminal to ask on.
std::string ask(const std::string& question);

/// Makes SIGINT, SIGTERM and SIGHUP only cause stop_if_interrupted() to throw Failure, so that an
/// unfinished claim is taken back.
void catch_interruptions();
void stop_if_interrupted();

} // namespace gcs::cli
