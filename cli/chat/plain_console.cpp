#include "cli/chat/console.hpp"
#include "cli/chat/signals.hpp"
#include "cli/commands/commands.hpp"
#include "common/unicode.hpp"

#include <fmt/core.h>

namespace gcs::cli::chat {
namespace {

class PlainConsole : public Console {
public:
    PlainConsole(Wait wait, bool leave_output_free)
        : input_(std::move(wait)), leaves_output_free_(leave_output_free) {}

    std::optional<std::string> read_line() override {
        std::string line;
        auto byte = input_.next();
        for (; byte && *byte != '\n'; byte = input_.next()) {
            if (line.size() < most_input) {
                line += *byte;
            }
        }
        if (line.starts_with("\xFF\xFE") || line.starts_with("\xFE\xFF")) {
            fail("the input is UTF-16: convert it to UTF-8 with iconv");
        }
        return byte || !line.empty() ? text_of_file(line) : std::nullopt;
    }

    std::string draft() const override { return ""; }

    EntryId add(const Paragraph& entry) override {
        if (leaves_output_free_) {
            for (const std::string& line : lay_out(entry)) {
                fmt::print(stderr, "{}\n", line);
            }
        } else {
            print(entry);
        }
        return 0;
    }

    bool amend(EntryId, const Paragraph&) override { return false; }
    void present(const Row&) override { flush_output(); }
    void repaint() override {}
    void suspend() override { stop_process(); }

private:
    Input input_;
    bool leaves_output_free_;
};

} // namespace

std::unique_ptr<Console> make_plain_console(Wait wait, bool leave_output_free) {
    return std::make_unique<PlainConsole>(std::move(wait), leave_output_free);
}

} // namespace gcs::cli::chat
