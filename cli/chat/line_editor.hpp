#pragma once

#include "cli/chat/keyboard.hpp"
#include "common/handle.hpp"
#include "common/pinned.hpp"

#include <histedit.h>

#include <exception>

namespace gcs::cli::chat {

struct Draft {
    std::u32string text;
    std::size_t cursor = 0;
};

/// Wraps libedit, for its keys and its history. libedit draws nothing: it could not find its place
/// again after a message has come in between, or after the terminal has rewrapped its lines.
class LineEditor : Pinned {
public:
    /// `repaint` is called for Ctrl-L.
    LineEditor(Wait wait, std::function<void()> repaint);

    std::optional<std::string> read_line();
    Draft draft() const;

private:
    static int give_character(EditLine* editor, wchar_t* character);
    /// Reads one key into `unread_`. Returns false at the end of the input.
    bool take_key();

    Keyboard keyboard_;
    std::function<void()> repaint_;
    Handle<std::FILE, std::fclose> nowhere_;
    Handle<HistoryW, history_wend> history_;
    Handle<EditLine, el_end> editor_;
    /// The remaining characters of the key that libedit is reading.
    std::wstring unread_;
    bool is_reading_ = false;
    /// An exception from our callback, held here so that it does not cross libedit.
    std::exception_ptr failure_;
};

} // namespace gcs::cli::chat
