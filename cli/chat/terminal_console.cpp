#include "cli/chat/console.hpp"
#include "cli/chat/line_editor.hpp"
#include "cli/chat/signals.hpp"
#include "common/unicode.hpp"

#include <termios.h>

namespace gcs::cli::chat {
namespace {

constexpr std::string_view prompt = "> ";
constexpr std::string_view below_prompt = "  ";

/// Has the terminal mark pastes, and puts back its settings in the end.
class TerminalModes : Pinned {
public:
    TerminalModes() {
        ::tcgetattr(STDIN_FILENO, &found_);
        set(found_, true);
    }
    ~TerminalModes() { set(found_, false); }

    void lend_while_stopped() const {
        termios ours{};
        ::tcgetattr(STDIN_FILENO, &ours);
        set(found_, false);
        stop_process();
        set(ours, true);
    }

private:
    static void set(const termios& settings, bool marks_pastes) {
        ::tcsetattr(STDIN_FILENO, TCSADRAIN, &settings);
        std::fputs(marks_pastes ? "\x1B[?2004h" : "\x1B[?2004l", stdout);
        std::fflush(stdout);
    }

    termios found_{};
};

Footer lay_out_draft(const Draft& draft, std::size_t columns) {
    Footer footer{.rows = {std::string(prompt)}};
    std::size_t used = prompt.size();
    const auto begin_row = [&] {
        footer.rows.emplace_back(below_prompt);
        used = below_prompt.size();
    };
    const auto place_cursor = [&footer] {
        footer.cursor_row = footer.rows.size() - 1;
        footer.before_cursor = footer.rows.back();
    };
    for (std::size_t index = 0; index < draft.text.size(); ++index) {
        const char32_t character = draft.text[index];
        const std::string shown = character == U'\n' ? "" : printable(encode_utf8({&character, 1}));
        const auto width = sum_of(decode_utf8(shown), columns_of);
        if (used + width >= columns) {
            begin_row();
        }
        if (index == draft.cursor) {
            place_cursor();
        }
        footer.rows.back() += shown;
        used += width;
        if (character == U'\n') {
            begin_row();
        }
    }
    if (draft.cursor == draft.text.size()) {
        place_cursor();
    }
    return footer;
}

/// Crops the footer to at most `most` rows, among them the cursor's.
void crop(Footer& footer, std::size_t most) {
    const std::size_t above = footer.cursor_row - std::min(footer.cursor_row, most - 1);
    footer.rows.erase(footer.rows.begin(),
                      footer.rows.begin() + static_cast<std::ptrdiff_t>(above));
    footer.rows.resize(std::min(footer.rows.size(), most));
    footer.cursor_row -= above;
}

/// A rule across the terminal, with as many of the items as fit.
std::string status_line(const Row& items, std::size_t columns) {
    std::string line;
    std::size_t used = 0;
    for (const auto& [text, style] : items) {
        const std::size_t width = display_width(text) + 4;
        if (used + width < columns) {
            line += styled("-- ", Style::faint) + styled(text, style) + ' ';
            used += width;
        }
    }
    return line + styled(std::string(columns - used - 1, '-'), Style::faint);
}

class TerminalConsole : public Console {
public:
    explicit TerminalConsole(Wait wait)
        : editor_(std::move(wait), [this] { screen_.start_over(); }) {}

    ~TerminalConsole() override {
        try {
            screen_.draw({});
        } catch (const std::exception&) {
            std::clearerr(stdout); // The terminal has hung up, and needs no tidying.
        }
    }

    std::optional<std::string> read_line() override { return editor_.read_line(); }
    std::string draft() const override { return encode_utf8(editor_.draft().text); }

    EntryId add(const Paragraph& entry) override { return screen_.add(entry); }
    bool amend(EntryId id, const Paragraph& entry) override { return screen_.amend(id, entry); }

    void present(const Row& status) override {
        const auto [columns, rows] = screen_.size();
        Footer footer = lay_out_draft(editor_.draft(), columns);
        crop(footer, std::max<std::size_t>(rows / 2, 1));
        if (rows > 1) {
            footer.rows.insert(footer.rows.begin(), status_line(status, columns));
            ++footer.cursor_row;
        }
        screen_.draw(footer);
    }

    void repaint() override { screen_.start_over(); }

    void suspend() override {
        screen_.draw({});
        modes_.lend_while_stopped();
        screen_.start_over();
    }

private:
    TerminalModes modes_;
    Screen screen_;
    LineEditor editor_;
};

} // namespace

std::unique_ptr<Console> make_terminal_console(Wait wait) {
    return std::make_unique<TerminalConsole>(std::move(wait));
}

} // namespace gcs::cli::chat
