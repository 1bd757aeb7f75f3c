#include "cli/chat/line_editor.hpp"

#include "common/file_descriptor.hpp"
#include "common/unicode.hpp"

#include <algorithm>
#include <array>

namespace gcs::cli::chat {
namespace {

constexpr int lines_remembered = 500;
constexpr std::string_view control_l = "\f";

struct Binding {
    const char* key;
    const char* command;
};

/// Lists the sequences of all usual terminals, since a small machine lacks most of terminfo.
constexpr auto bindings =
    std::to_array<Binding>({{"\x1B[A", "ed-prev-history"},      {"\x1BOA", "ed-prev-history"},
                            {"\x1B[B", "ed-next-history"},      {"\x1BOB", "ed-next-history"},
                            {"\x1B[C", "ed-next-char"},         {"\x1BOC", "ed-next-char"},
                            {"\x1B[D", "ed-prev-char"},         {"\x1BOD", "ed-prev-char"},
                            {"\x1B[H", "ed-move-to-beg"},       {"\x1BOH", "ed-move-to-beg"},
                            {"\x1B[1~", "ed-move-to-beg"},      {"\x1B[7~", "ed-move-to-beg"},
                            {"\x1B[F", "ed-move-to-end"},       {"\x1BOF", "ed-move-to-end"},
                            {"\x1B[4~", "ed-move-to-end"},      {"\x1B[8~", "ed-move-to-end"},
                            {"\x1B[1;5C", "em-next-word"},      {"\x1B[1;5D", "ed-prev-word"},
                            {"\x1B[3~", "ed-delete-next-char"}, {"^W", "ed-delete-prev-word"},
                            {"^R", "em-inc-search-prev"},       {"^[x", "ed-unassigned"}});

/// Unknown escape sequences are dropped, since libedit would put their tails into the line.
bool is_unknown_sequence(std::string_view key) {
    return key.starts_with('\x1B') && key.size() > 2 &&
           std::ranges::none_of(bindings, [key](const Binding& any) { return key == any.key; });
}

std::wstring widen(std::string_view text) {
    const std::u32string characters = decode_utf8(text);
    return {characters.begin(), characters.end()};
}

/// A paste is fed as keys, since inserting it could move the line from under a running search.
std::wstring as_literal_keys(std::string_view text) {
    constexpr wchar_t control_v = L'\x16';
    std::wstring keys;
    for (const wchar_t character : widen(text)) {
        if (is_control(static_cast<char32_t>(character))) {
            keys += control_v;
        }
        keys += character;
    }
    return keys;
}

} // namespace

LineEditor::LineEditor(Wait wait, std::function<void()> repaint)
    : keyboard_(std::move(wait)), repaint_(std::move(repaint)),
      nowhere_(std::fopen("/dev/null", "we")), history_(history_winit()) {
    if (nowhere_ && history_) {
        editor_.reset(el_init_fd("gcsctl", stdin, nowhere_.get(), nowhere_.get(), STDIN_FILENO,
                                 STDOUT_FILENO, STDERR_FILENO));
    }
    if (!editor_) {
        throw_last_error("cannot start the line editor");
    }
    HistEventW ignored{};
    history_w(history_.get(), &ignored, H_SETSIZE, lines_remembered);
    history_w(history_.get(), &ignored, H_SETUNIQUE, 1);
    EditLine* const editor = editor_.get();
    el_wset(editor, EL_HIST, history_w, history_.get());
    el_wset(editor, EL_CLIENTDATA, this);
    el_wset(editor, EL_GETCFN, give_character);
    el_set(editor, EL_EDITOR, "emacs");
    // Echo stays off between two lines too, or the terminal would show what is typed ahead.
    for (const char* mode : {"-d", "-x"}) {
        el_set(editor, EL_SETTY, mode, "-echo", "-icanon", "-icrnl", "-inlcr", nullptr);
    }
    for (const auto& [key, command] : bindings) {
        el_set(editor, EL_BIND, key, command, nullptr);
    }
}

std::optional<std::string> LineEditor::read_line() {
    int count = 0;
    is_reading_ = true;
    const wchar_t* const line = el_wgets(editor_.get(), &count);
    is_reading_ = false;
    if (failure_) {
        std::rethrow_exception(failure_);
    }
    if (line == nullptr || count <= 0 || line[count - 1] != L'\n') {
        return std::nullopt;
    }
    const std::wstring entered(line, line + count - 1);
    if (!entered.empty()) {
        HistEventW ignored{};
        history_w(history_.get(), &ignored, H_ENTER, entered.c_str());
    }
    return encode_utf8(std::u32string(entered.begin(), entered.end()));
}

Draft LineEditor::draft() const {
    if (!is_reading_) {
        return {};
    }
    const LineInfoW& line = *el_wline(editor_.get());
    return {{line.buffer, line.lastchar},
            static_cast<std::size_t>(std::min(line.cursor, line.lastchar) - line.buffer)};
}

int LineEditor::give_character(EditLine* editor, wchar_t* character) {
    void* data = nullptr;
    el_wget(editor, EL_CLIENTDATA, &data);
    LineEditor& self = *static_cast<LineEditor*>(data);
    try {
        while (self.unread_.empty()) {
            if (self.failure_ || !self.take_key()) {
                return 0;
            }
        }
    } catch (...) {
        self.failure_ = std::current_exception();
        return 0;
    }
    *character = self.unread_.front();
    self.unread_.erase(0, 1);
    return 1;
}

bool LineEditor::take_key() {
    const auto [kind, bytes] = keyboard_.next();
    if (kind == Key::Kind::enter) {
        unread_ = L"\n";
    } else if (kind == Key::Kind::pasted) {
        unread_ = as_literal_keys(bytes);
    } else if (bytes == control_l) {
        repaint_();
    } else if (!is_unknown_sequence(bytes)) {
        unread_ = widen(bytes);
    }
    return kind != Key::Kind::end;
}

} // namespace gcs::cli::chat
