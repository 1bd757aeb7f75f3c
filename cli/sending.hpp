#pragma once

#include "cli/commands.hpp"

namespace gcs::cli {

// With `wait`, these return only once everybody has it, and throw Failure otherwise.

void send_sms(Arguments& arguments);
void send_message(Arguments& arguments);

} // namespace gcs::cli
