#pragma once

#include "cli/commands/commands.hpp"

namespace gcs::cli {

// With `wait`, these return only once everybody has it, and throw Failure otherwise.

void send_sms(Arguments& arguments);
void send_message(Arguments& arguments);

/// Puts the text or the file's data into the parameters.
void add_content(Arguments& arguments);

} // namespace gcs::cli
