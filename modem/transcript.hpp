#pragma once

#include "common/time.hpp"

#include <deque>
#include <string>
#include <vector>

namespace gcs::modem {

/// What has passed between gcsd and a modem, masked so that it can go into a bug report. It keeps
/// the latest set-up and the latest lines.
class Transcript {
public:
    static constexpr std::size_t lines_of_set_up = 200;
    static constexpr std::size_t most_lines = 600;

    /// add_output() and add_input() return the lines that the bytes complete, unmasked.
    std::vector<std::string> add_output(std::string_view bytes, Time now);
    std::vector<std::string> add_input(std::string_view bytes, Time now);
    /// Records something that happened to the port or to the modem's state.
    void add_remark(const std::string& sentence, Time now);

    /// Each line begins with the seconds since the first, and then with ">" for what went to the
    /// modem, "<" for what came from it, or "*" for a remark.
    std::vector<std::string> lines() const;

private:
    struct Entry {
        std::size_t number = 0;
        Time time;
        std::string text;
    };

    void add(std::string text, Time now);

    std::deque<Entry> entries_;
    std::size_t count_ = 0;
    /// The number of the entry with which the latest set-up began.
    std::size_t set_up_start_ = 0;
    std::string command_;
    /// The quotes of a USSD answer are open.
    bool is_within_text_ = false;
    /// Input is held until its line ends, since masking would not recognise half a PIN.
    std::string unfinished_input_;
};

} // namespace gcs::modem
