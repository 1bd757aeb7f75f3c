#pragma once

#include "cli/commands/commands.hpp"
#include "common/phone_number.hpp"

#include <ctime>

namespace gcs::cli {

/// Which of the events that the daemon lists the user wants to see.
class EventChoice {
public:
    /// Reads `--since` and `--from`, if they are given. Throws Failure.
    EventChoice(Client& client, const Arguments& arguments);

    bool wants(const Json& event) const;

private:
    bool is_sender(const Json& from) const;

    bool hides_routine_;
    std::optional<std::time_t> since_;
    /// The value of `--from`, folded, and the phone that it stands for, if any.
    std::optional<std::string> sender_;
    std::optional<PhoneNumber> number_;
};

} // namespace gcs::cli
